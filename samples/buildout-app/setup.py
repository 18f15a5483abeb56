from setuptools import setup

setup(
    name="buildout-app",
    version="1.0.0",
    description="Prints a number as an ordinal",
    license="MIT",
    package_dir={"": "src"},
    py_modules=["buildout_app"],
    install_requires=["humanize"],
    entry_points={"console_scripts": ["ordinal = buildout_app:main"]},
)
