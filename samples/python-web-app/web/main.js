import ms from "ms";

fetch("/uptime")
  .then((response) => response.json())
  .then(({ seconds }) => {
    globalThis.document.body.textContent = `Up for ${ms(seconds * 1000, { long: true })}`;
  });
