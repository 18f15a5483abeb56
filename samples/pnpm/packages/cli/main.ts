import { inWords } from "duration-words";

const milliseconds: number = Number(process.argv[2]);
console.log(inWords(milliseconds));
