import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { resolvePolicy } from "../../../base/policy/resolve.ts";
import { inspectShell } from "./inspect.ts";
import { SHELL_RULES } from "./rules.ts";

const policy = resolvePolicy();
const rulesOf = (script: string) => inspectShell(script, policy).hazards.map(({ rule }) => rule);
const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

describe("the shell inspector", () => {
  it.each(SHELL_RULES)("$id agrees with its examples", ({ id, matches, passes }) => {
    for (const script of matches) expect(rulesOf(script), script).toContain(id);
    for (const script of passes) expect(rulesOf(script), script).toEqual([]);
  });

  it("sees a command through any stack of wrappers", () => {
    const wrapper = fc.constantFrom<(script: string) => string>(
      (script) => `sh -c ${quoted(script)}`,
      (script) => `sudo env A=1 bash -lc ${quoted(script)}`,
      (script) => `eval ${quoted(script)}`,
      (script) => `docker compose exec -T app sh -c ${quoted(script)}`,
      (script) => `uv run --with rich bash -c ${quoted(script)}`,
      (script) => `ls && ( ${script} )`,
      (script) => `echo $( ${script} )`,
      (script) => `if true; then ${script}; fi`,
      (script) => `find . -name x -exec sh -c ${quoted(script)} \\;`,
    );
    fc.assert(
      fc.property(fc.array(wrapper, { maxLength: 3 }), (wrappers) => {
        expect(rulesOf(wrappers.reduce((script, wrap) => wrap(script), "rm -rf /"))).toContain("shell.destroy");
      }),
    );
  });

  it("takes any quoted text for data", () => {
    fc.assert(fc.property(fc.string(), (text) => rulesOf(`git commit -m ${quoted(`${text}; rm -rf /`)}`).length === 0));
  });

  it("holds what it cannot parse, unless it could only read", () => {
    expect(rulesOf("ls 'a; rm b")).toEqual(["shell.unparsed"]);
    expect(rulesOf("ls 'a")).toEqual([]);
  });

  it("judges a program that code starts by its command line, and holds one that it cannot read", () => {
    expect(rulesOf(`python3 -c "import os; print(os.popen(f'lsof -i :{port}').read())"`)).toEqual([]);
    expect(rulesOf(`python3 -c "import subprocess; subprocess.run(['rm', '-rf', '/'])"`)).toEqual(["shell.destroy"]);
    expect(rulesOf(`python3 -c "import os; os.system('ls ' + input())"`)).toEqual(["code.spawn"]);
  });

  it("takes the deletion of one system file for a change to it", () => {
    expect(rulesOf("rm /etc/app.ini")).toEqual(["path.system"]);
    expect(rulesOf("rm /etc/passwd")).toEqual(["path.accounts"]);
  });

  it("sees a PowerShell command in any nest of blocks, and never throws on what follows one", () => {
    const block = fc.constantFrom("if ($a -eq 1) { # }", "try { # } catch { }", "$x = (#)", "gci | % { # }", "& { # }");
    fc.assert(
      fc.property(fc.array(block, { maxLength: 4 }), fc.string(), (blocks, noise) => {
        const script = blocks.reduce((inner, outer) => outer.replace("#", inner), "Remove-Item -Recurse C:\\Windows");
        expect(rulesOf(script)).toContain("shell.destroy");
        expect(rulesOf(`Get-Date; ${noise}`)).toBeInstanceOf(Array);
      }),
    );
    expect(rulesOf("Get-Date; [IO.Directory]::Delete('C:\\', $true)")).toContain("shell.unparsed");
  });

  it("gives up on a script that doubles at every step", () => {
    expect(rulesOf(`a=xxxxxxxx; ${"a=$a$a; ".repeat(60)}`)).toEqual(["shell.unparsed"]);
  });

  it("blocks a fork bomb", () => {
    expect(rulesOf(":(){ :|:& };:")).toContain("shell.fork-bomb");
  });
});
