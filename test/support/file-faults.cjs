// Loaded with --require, this makes the folder FAULTY_FOLDER behave as another kind of file system does.
// FOLDS_NAMES: it ignores letter case and Unicode spelling. REFUSES: these calls on open files give EPERM.

const fs = require("node:fs");
const { syncBuiltinESMExports } = require("node:module");
const { basename, dirname, join, resolve } = require("node:path");

const { FAULTY_FOLDER, FOLDS_NAMES, REFUSES = "" } = process.env;
const isInside = (path) => typeof path === "string" && resolve(path).startsWith(FAULTY_FOLDER);
const fold = (name) => name.normalize("NFD").toLowerCase();

function spelt(path) {
  if (!FOLDS_NAMES || !isInside(path) || resolve(path) === FAULTY_FOLDER) return path;
  const parent = spelt(dirname(resolve(path)));
  const names = fs.existsSync(parent) ? fs.readdirSync(parent) : [];
  return join(parent, names.find((name) => fold(name) === fold(basename(path))) ?? basename(path));
}

for (const name of ["stat", "lstat", "open", "link", "rename", "rm", "mkdir", "readdir"]) {
  const real = fs.promises[name];
  fs.promises[name] = (path, other, ...rest) =>
    real(spelt(path), name === "link" || name === "rename" ? spelt(other) : other, ...rest);
}

const { open } = fs.promises;
fs.promises.open = async (path, ...rest) => {
  const file = await open(path, ...rest);
  const refuse = () => Promise.reject(Object.assign(new Error("EPERM: operation not permitted"), { code: "EPERM" }));
  if (isInside(path) && REFUSES.includes("utimes")) file.utimes = refuse;
  if (isInside(path) && REFUSES.includes("folder sync") && (await file.stat()).isDirectory()) file.sync = refuse;
  return file;
};
syncBuiltinESMExports();
