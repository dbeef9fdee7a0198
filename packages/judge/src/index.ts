export { createJudge, type JudgeOptions } from "./judge.ts";
