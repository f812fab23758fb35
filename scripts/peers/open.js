// Prints the seconds that warm @kenjiuno/msgreader takes to parse the files.
const { readFileSync } = require("fs");
const MsgReader = require("@kenjiuno/msgreader").default;

let best = Infinity;
for (let round = 0; round < 15; round++) {
  const start = performance.now();
  for (const path of process.argv.slice(2)) {
    try {
      new MsgReader(readFileSync(path)).getFileData();
    } catch {
      // A file that it refuses only makes it quicker.
    }
  }
  best = Math.min(best, performance.now() - start);
}
console.log(best / 1000);
