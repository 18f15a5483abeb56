// The tests that need other machines' roots: `npm run test:machines`.
import base from "./vitest.config.js";

export default { test: { ...base.test, include: ["test/machines/**/*.test.js"], exclude: [] } };
