const { multiply } = require("./build/Release/addon.node");

console.log(`6 x 7 = ${multiply(6, 7)}`);
