import time

from flask import Flask

app = Flask(__name__)
started = time.monotonic()


@app.get("/")
def page():
    return '<!doctype html><title>Uptime</title><body><script src="/static/main.js"></script>'


@app.get("/uptime")
def uptime():
    return {"seconds": int(time.monotonic() - started)}
