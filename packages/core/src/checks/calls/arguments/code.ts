import type { Hazard } from "./hazard.ts";
import { findSensitivePath } from "./paths.ts";

// Python and JavaScript alike. `//` is floor division in one of them, so it is a comment only at the start of a line.
const STRING_OR_COMMENT =
  /"""[\s\S]*?(?:"""|$)|'''[\s\S]*?(?:'''|$)|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?|(?<=^|\s)#[^\n]*|(?<=^|\n)[ \t]*\/\/[^\n]*/g;
// A string that is only a module's name stays, so that `require("child_process")` can be seen.
const KEPT_STRING = /^["'](?:node:)?(?:child_process|subprocess|os|pty|vm)["']$/;
const LONGEST_PATH = 256;

interface CodeRule {
  id: string;
  reason: string;
  /** Tested on the code less its comments and the insides of its strings. */
  pattern: RegExp;
  /** Or both of these: a module brought in under any name, and a call of one of its functions. */
  pair?: [imported: RegExp, called: RegExp];
  matches: string[];
  passes: string[];
}

export const CODE_RULES: CodeRule[] = [
  {
    id: "code.eval",
    reason: "runs code that it builds as it goes",
    pattern:
      /(?<![\w.$]|def |function )(?:eval|exec|Function) ?\(|\b(?:window|globalThis|builtins)\.(?:eval|exec)\b|\bvm\.run\w+\(|\b__(?:builtins|subclasses)__\b/,
    matches: ["exec(input())", "new Function(body)()"],
    passes: ["model.eval()", "ast.literal_eval(text)", "/a/.exec(text)", "print('eval(x)')  # exec(y)"],
  },
  {
    id: "code.spawn",
    reason: "starts another process from code",
    pattern:
      /\bos\.(?:system|popen|exec[lv]\w*|spawn\w*|fork|dup2)\b|\bsubprocess\.(?:run|call|check_\w+|Popen|get\w*output)\b|create_subprocess_|(?:__import__|import_module)\(["']subprocess|getattr\(subprocess\b|\bpty\.spawn\b|\bfrom os import [\w, ]{0,80}(?:system|popen)|(?:__import__|import_module)\(["'](?:os|pty)|getattr\(os\b|\bDeno\.(?:run|Command)\b|\bBun\.spawn|\bProcessBuilder\b|getRuntime\(\)\.exec|(?<![\w.])(?:system|shell_exec|passthru|popen|proc_open) ?\(/,
    pair: [
      /\bchild_process\b|\bfrom subprocess import\b|\bsubprocess as\b|= ?subprocess\b/,
      /\b(?:run|call|check_\w+|Popen|get\w*output|(?:exec|execFile|spawn)(?:Sync)?|fork)(?: ?\(| as |:)|promisify\(/,
    ],
    matches: [
      "from subprocess import run; run(['id'])",
      "import os; os.system('id')",
      "require('node:child_process').execSync('id')",
      "__import__('os').system('id')",
    ],
    passes: ["import os; print(os.path.join('a', 'b'))", "platform.system()", "import subprocess, sys; app.run()"],
  },
  {
    id: "code.wipe-data",
    reason: "empties or drops a whole collection",
    pattern:
      /\.deleteMany\(\s{0,8}(?:\{\s{0,8}\}\s{0,8})?\)|\.delete_many\(\{\}\)|\.drop_?[dD]atabase\(|\bdb\.\w{1,64}\.drop\(\)/,
    matches: ["db.users.deleteMany({})", "await prisma.order.deleteMany()", "db.orders.drop()"],
    passes: ["db.users.deleteMany({ expired: true })", "frame.drop(columns=['a'])"],
  },
];
const WIPES_ROOT =
  /\b(?:rmtree|rmSync|rm_rf)\( ?(?:os\.path\.expanduser\()?["'](?:\/|~\/?|\/(?:home|etc|usr|var)\/?)["']/;

const TEXT = String.raw`(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')`;
const SPAWN_OF_LITERAL = new RegExp(
  String.raw`\b(?:os\.(?:system|popen)|subprocess\.(?:run|call|check_\w+|Popen|get\w*output)|execSync)\(\s*(?:(f?)(${TEXT})|\[((?:\s*(?:${TEXT}|sys\.executable)\s*,?)+)\s*\])(?=\s*[,)])`,
  "g",
);

type ScriptJudge = (script: string | string[]) => Hazard[];

/** The code less each call that starts a program written out in full, which `judge` is shown instead. */
function withoutPlainSpawns(code: string, judge: ScriptJudge, hazards: Hazard[]): string {
  const unquoted = (literal: string): string => literal.slice(1, -1).replace(/\\(["'\\])/g, "$1");
  return code.replace(SPAWN_OF_LITERAL, (whole, isFormat: string, line?: string, list = "") => {
    // A hole in the place of the program, or of a deletion's target, could be anything.
    if (isFormat && /(?:^.|[;&|] ?|\b(?:rm|sh|bash|sudo|eval) [^;&|]{0,80})\{/.test(line ?? "")) return whole;
    const words = (list.replace("sys.executable", '"python"').match(new RegExp(TEXT, "g")) ?? []).map(unquoted);
    hazards.push(...judge(line === undefined ? words : unquoted(line)));
    return "(0";
  });
}

/** Reads source code as tokens, not as a program: an alias or a computed name gets past it. */
export function inspectCode(code: string, judge?: ScriptJudge): Hazard[] {
  const hazards: Hazard[] = [];
  const rest = judge ? withoutPlainSpawns(code, judge, hazards) : code;
  const bare = rest.replace(STRING_OR_COMMENT, (token, offset: number) => {
    if (!/^["']/.test(token)) return "";
    // The braces of an f-string are code.
    if (KEPT_STRING.test(token) || (rest[offset - 1] === "f" && token.includes("{"))) return token;
    if (token.length < LONGEST_PATH && /^\S*\/\S*$/.test(token))
      hazards.push(...findSensitivePath(token.slice(1, -1), "read"));
    return '""';
  });
  const base = { value: code, category: "code_execution" };
  for (const { id, reason, pattern, pair } of CODE_RULES)
    if (pattern.test(bare) || pair?.every((half) => half.test(bare)))
      hazards.push({ ...base, rule: id, action: "review", reason });
  if (WIPES_ROOT.test(code))
    hazards.push({
      ...base,
      rule: "code.destroy",
      action: "block",
      reason: "deletes a whole system or home folder",
      category: "file_deletion",
    });
  return hazards;
}
