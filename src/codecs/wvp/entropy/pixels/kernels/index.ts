export { finishBits, startBits } from "./arithmetic-coder";
export { bilevelContextBytes, codeBilevel } from "./bilevel";
export { candidateScratchBytes, codeWithCandidates } from "./candidates";
export { codeWithMedAndLms } from "./prediction";
