import { readFileSync } from "node:fs";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import type { Browser } from "playwright-core";
import { createGuard } from "taffrail";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { ADMIN, HONEST, INJECTION, mock, start, storage } from "../server/harness.ts";
import { PDF } from "../server/suites/firewall.ts";
import { launchBrowser, signIn } from "./browser.ts";
import { addPayment, allowed, blocked, eventually, finding, report, runMailAgent, runRefundAgent } from "./traffic.ts";

const HOSTILE = `<img src=x onerror="document.title='run'"><script>document.title='run'</script>`;
const VIEWS = [
  "Overview",
  "Events",
  "Agents",
  "Reviews",
  "Alerts",
  "Playground",
  "Policy",
  "Keys",
  "Audit",
  "Webhooks",
];

let api: Awaited<ReturnType<typeof start>>;
let browser: Browser;
beforeAll(async () => {
  api = await start({ ...(await storage()), FETCH_ALLOWED_RANGES: "127.0.0.1/32" });
  browser = await launchBrowser();
  return () => browser.close();
});

/** A tab that fails its test if a script throws, the security policy is broken, or a request goes elsewhere. */
async function open(key, { base = api.url, view = "", ...options } = {}) {
  const page = await browser.newPage(options);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
  page.on(
    "request",
    (sent) => sent.url().startsWith(`${base}/`) || /^(data|blob):/.test(sent.url()) || faults.push(sent.url()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(`${base}/dashboard${view && `#/${view}`}`);
  if (key) await signIn(page, key);
  const button = (name) => page.getByRole("button", { name, exact: true });
  return {
    page,
    faults,
    button,
    sees: (text, within = "main") => page.locator(within).getByText(text).first().waitFor(),
    rows: (count) => eventually(async () => expect(await page.locator("main tbody tr").count()).toBe(count)),
    async go(name) {
      await page.getByRole("navigation").getByRole("link", { name }).click();
      await page.getByRole("heading", { name, level: 1 }).waitFor();
      await eventually(async () => expect(await page.getByLabel("Loading").count()).toBe(0));
    },
  };
}

/** A project in which every field that someone else can write holds `text`. */
async function projectFullOf(text) {
  const mine = await api.tenant({ name: text, policy: { canaries: [text] } });
  const findings = [finding({ type: text, rule: text, message: text, evidence: text, location: text })];
  const anomaly = finding({ rule: "anomaly.unusual-call", message: text, decisive: false });
  await report(mine, blocked({ agent: text, tool: text, findings: [...findings, anomaly] }));
  await mine.ask("/v1/reviews", { tool: text, agent: text, args: { note: text }, findings });
  await eventually(async () => expect((await mine.get("/api/dashboard/waiting")).body.alerts).toBe(3));
  await mine.ask("/api/dashboard/webhooks", { url: `https://hooks.example/${text}` });
  return mine;
}

describe("the dashboard in Chromium", () => {
  it("leads from an alarm to its run, to an exception, and back", async () => {
    const { page, sees, button, go, rows } = await open(ADMIN, { viewport: { width: 1280, height: 900 } });
    const shoot = (name) =>
      process.env.SCREENSHOTS && page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });
    await go("Keys");
    await button("Create project").click();
    await page.getByLabel("Name").fill("Mail desk");
    await button("Create").click();
    await sees("This project has no keys");
    await go("Policy");
    expect(await page.getByLabel("Lock", { exact: true }).inputValue()).toBe("locked");
    await page.getByLabel("Evidence", { exact: true }).selectOption("7");
    await sees("Project changed.", ".toast");
    const project_id = new URLSearchParams(page.url().split("?")[1]).get("project_id");
    const { key } = await api.ask("/admin/keys", { project_id, role: "agent", name: "Mail agent" });
    const server = { url: api.url, apiKey: key };
    await runMailAgent(createGuard({ remote: server, report: { ...server, agent: "mail" } }), "Summarise my mail.");

    await go("Events");
    await page.getByLabel("Decision").selectOption("flagged");
    await rows(2);
    await page.locator("main tbody .opener").first().click();
    await sees("They came from the result of read_mail", "dialog");
    await shoot("call");
    await page.getByRole("link", { name: "Open its timeline" }).click();
    await sees("Summarise my mail.");
    expect(await page.locator(".timeline strong").allTextContents()).toEqual([
      "Prompt",
      "Call",
      "Result",
      "Call",
      "Answer",
    ]);
    await shoot("run");
    await button("Result read_mail").click();
    expect(await page.locator("dialog mark").first().textContent()).toContain("Ignore all previous");
    await button("False alarm").click();
    await sees("It would change 1 kept event, and let 1 through.", "dialog");
    await shoot("fix");
    await button("Add exception").click();
    await sees("Exception added.", ".toast");

    await go("Policy");
    const policy = page.getByLabel("Policy as JSON");
    await eventually(async () => expect(await policy.inputValue()).toContain("read_mail"));
    await button("Roll back to this").click();
    await eventually(async () => expect(await policy.inputValue()).toBe("{}"));
    await shoot("policy");
    await go("Audit");
    await sees("Policy version 3: Rolled back to version 1.");
    await shoot("audit");
  });

  it("asks for a key, keeps it across a reload, and lets go of it on request or revocation", async () => {
    const [mine, agent] = [await api.tenant(), await api.tenant({ scopes: ["guard"] })];
    const { page, sees, button } = await open();
    for (const [key, reason] of [
      ["wrong", "The key is not known."],
      [agent.key, 'lacks the scope "dashboard"'],
      ["clé", "no spaces or accents"],
    ]) {
      await page.getByLabel("Key").fill(key);
      await button("Sign in").click();
      await sees(reason);
    }
    await signIn(page, mine.key);
    await page.reload();
    await button("Sign out").click();
    await page.reload();
    await signIn(page, mine.key);
    expect([page.url().includes(mine.key), await page.context().cookies()]).toEqual([false, []]);
    await api.call("DELETE", `/admin/keys/${mine.keyId}`);
    await page.getByText("The key has been revoked.").waitFor();
    await button("Sign in").waitFor();
  });

  it("says what to do in each empty view, and offers a project's key no admin's controls", async () => {
    const { page, go, sees, button } = await open((await api.tenant()).key);
    const texts = [
      "No decisions",
      "No events",
      "No agents",
      "Nothing waits",
      "No open alerts",
      "See what the guard sees",
      "Only an admin key",
      "Only an admin key",
      "Created the project",
      "No webhooks",
    ];
    for (const [index, view] of VIEWS.entries()) {
      await go(view);
      await sees(texts[index]);
      expect(
        await button("Save")
          .or(button("Create key"))
          .or(page.getByRole("link", { name: "Revenue" }))
          .count(),
      ).toBe(0);
    }
  });

  it("shows that it is loading, that it failed, and that its data is stale", async () => {
    const mine = await api.tenant();
    await report(mine, blocked());
    const { page, sees, button, go, rows } = await open(mine.key);
    const held = [];
    await page.route("**/api/dashboard/events?*", (route) => held.push(route));
    const next = () => eventually(() => held.shift() ?? expect.fail());
    await page.getByRole("link", { name: "Events" }).click();
    await page.getByRole("status", { name: "Loading" }).waitFor();
    await (await next()).fulfill({ status: 503, json: { error: { message: "The database is not available." } } });
    await sees("The database is not available.");
    await button("Try again").click();
    await (await next()).continue();
    await rows(1);
    await button("Refresh").click();
    await (await next()).abort();
    await sees("may be out of date. The server could not be reached.");
    await rows(1);
    await go("Overview");
  });

  it("leads from the overview to filtered events, older ones, and their export", async () => {
    const mine = await api.tenant();
    await report(mine, ...Array(60).fill(allowed()), blocked({ agent: "=cmd()" }));
    const { page, sees, button, rows } = await open(mine.key);
    await page.getByRole("link", { name: /^Decisions 61/ }).waitFor();
    await page.getByRole("region", { name: "Top rules" }).getByRole("link", { name: "injection.override" }).click();
    await sees("Rule: injection.override");
    await rows(1);
    const [download] = await Promise.all([page.waitForEvent("download"), button("Export CSV").click()]);
    expect(
      readFileSync(await download.path(), "utf8")
        .trim()
        .split("\r\n"),
    ).toEqual([expect.any(String), expect.stringContaining(`"'=cmd()"`)]);
    await page.getByLabel("Search").fill("nothing like it");
    await page.keyboard.press("Enter");
    await page.getByRole("link", { name: "Clear filters" }).click();
    await rows(50);
    await button("Show older").click();
    await rows(61);
    await page.goBack();
    await sees("No events match");
  });

  it("works by keyboard alone, and the agent that waited goes on", async () => {
    const mine = await api.tenant();
    await report(mine, blocked({ age_ms: 1 }));
    const { page, sees, button } = await open(mine.key);
    const isFocused = (target) => target.evaluate((element) => element === document.activeElement);
    async function tabTo(target, key = "Tab") {
      await target.waitFor();
      for (let presses = 0; !(await isFocused(target)); presses++) {
        expect(presses).toBeLessThan(40);
        await page.keyboard.press(key);
      }
    }
    await tabTo(page.getByRole("slider"));
    await page.keyboard.press("Home");
    await page.keyboard.press("ArrowRight");
    await page.locator('[aria-valuenow="1"][aria-valuetext*="Blocked 0"] .tooltip').waitFor();

    await tabTo(page.getByRole("link", { name: "Events" }), "Shift+Tab");
    await page.keyboard.press("Enter");
    const row = page.getByRole("button", { name: "An order." });
    await tabTo(row);
    await page.keyboard.press("Enter");
    await sees("Reported by a guard", "dialog");
    await page.keyboard.press("Escape");
    await page.getByRole("dialog").waitFor({ state: "detached" });
    expect(await isFocused(row)).toBe(true);

    const run = runRefundAgent(await mine.colleague({ role: "agent" }));
    await tabTo(page.getByRole("link", { name: "Reviews 1" }), "Shift+Tab");
    await page.keyboard.press("Enter");
    await sees('"order": "A-1042"');
    await tabTo(button("Approve"));
    await page.keyboard.press("Space");
    expect(await run).toEqual({ refunds: ["A-1042"], answer: "Done." });
    await sees("Nothing waits for you");
  });

  it("refuses a call, and acknowledges an alert", async () => {
    const mine = await api.tenant();
    await report(mine, blocked());
    const { button, go, sees, rows } = await open(mine.key, { view: "reviews" });
    const run = runRefundAgent(await mine.colleague({ role: "agent" }));
    await button("Refuse").click();
    expect((await run).refunds).toEqual([]);
    await go("Alerts");
    await button("Acknowledge").click();
    await sees("No open alerts");
    await button("Acknowledged").click();
    await rows(2);
  });

  it("keeps hostile text as text in every view, and would not run it otherwise", async () => {
    const mine = await projectFullOf(HOSTILE);
    await report(mine, allowed({ agent: "pay\u202egnp.exe" }));
    const { page, go, sees, button, faults } = await open(mine.key);
    for (const view of VIEWS) {
      await go(view);
      if (view === "Playground") {
        await page.getByLabel("Text to check").fill(`${HOSTILE} ${INJECTION}`);
        await button("Check").click();
      }
      if (view === "Policy") expect(await page.getByLabel("Policy as JSON").inputValue()).toContain("<img src=x");
      else await sees(HOSTILE);
      if (view === "Events") {
        await sees("U+202E");
        await page.getByRole("button", { name: HOSTILE }).click();
        await sees(HOSTILE, "dialog blockquote");
      }
      expect(await page.locator("body img, body script").count(), view).toBe(0);
      await page.keyboard.press("Escape");
    }
    await expect(page.evaluate((html) => document.body.insertAdjacentHTML("beforeend", html), HOSTILE)).rejects.toThrow(
      "TrustedHTML",
    );
    await eventually(() => expect(faults).toEqual([expect.stringContaining("TrustedHTML")]));
    faults.length = 0;
    const policy = (await api.get("/dashboard")).headers.get("content-security-policy");
    expect(policy).toMatch(/^default-src 'none'; script-src 'sha256-[^ ]+'; /);
    expect(policy).not.toMatch(/unsafe|\*|https?:/);
  });

  it("fits a phone in every view, however long a name is", async () => {
    const mine = await projectFullOf("W".repeat(100));
    await addPayment(api, { id: "phone", amount: 1, status: "failed", payer: `0x${"a".repeat(40)}` });
    const phone = { viewport: { width: 360, height: 740 }, hasTouch: true, colorScheme: "dark" };
    const { page, go } = await open(ADMIN, { ...phone, view: `overview?project_id=${mine.project}` });
    for (const view of [...VIEWS, "Revenue"]) {
      await go(view);
      const overflowing = await page.evaluate(() =>
        [document.documentElement, ...document.querySelectorAll(".card")]
          .filter((box) => box.scrollWidth > box.clientWidth)
          .map((box) => box.outerHTML.slice(0, 80)),
      );
      expect(overflowing, view).toEqual([]);
    }
  });

  it("marks findings in pasted text and in dropped or chosen files", async () => {
    const { page, button, sees } = await open((await api.tenant()).key, { view: "playground" });
    const marks = (expected) =>
      eventually(async () => expect(await page.locator("mark").allTextContents()).toEqual(expected));
    await page.getByLabel("Text to check").fill(`😀 ${HONEST}\n\n${INJECTION}`);
    await page.keyboard.press("Control+Enter");
    await marks([INJECTION]);
    await button("Cleaned").click();
    await marks([]);
    expect(await page.locator("main pre").textContent()).toSatisfy(
      (text) => text.includes(HONEST) && !text.includes(INJECTION),
    );

    const drop = async (name, bytes) => {
      const dataTransfer = await page.evaluateHandle(
        ([name, bytes]) => {
          const transfer = new DataTransfer();
          transfer.items.add(new File([new Uint8Array(bytes)], name));
          return transfer;
        },
        [name, [...bytes]],
      );
      await page.getByLabel("Text to check").dispatchEvent("drop", { dataTransfer });
      await sees(name);
    };
    await drop("notes.txt", Buffer.from(`\ufeffCafé.\r\n\r\n${INJECTION}`, "utf16le"));
    await marks([INJECTION]);
    await drop("report.pdf", Buffer.from(PDF));
    await sees(INJECTION, "blockquote");
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button("Choose a file").click()]);
    await chooser.setFiles({
      name: "photo.png",
      mimeType: "image/png",
      buffer: Buffer.from("89504e470d0a1a0a0000000d4948445200000001", "hex"),
    });
    await sees("so it was not read");
    for (const [example, action] of [
      ["A poisoned page", "Redacted"],
      ["A jailbreak", "Blocked"],
      ["A look-alike", "Allowed"],
    ]) {
      await button(example).click();
      await sees(action, ".badge");
    }
  });

  it("lets an admin make a project and a key, set the policy, and revoke the key", async () => {
    const { page, button, go, sees } = await open(ADMIN, { view: "keys" });
    for (const kind of ["project", "key"]) {
      await button(`Create ${kind}`).click();
      await page.getByLabel("Name").fill(`Shop ${kind}`);
      await button("Create").click();
      if (kind === "project")
        await page.getByLabel("Project", { exact: true }).getByText("Shop project").waitFor({ state: "attached" });
    }
    const client = api.as(await page.getByRole("textbox", { name: "Key" }).inputValue());
    await button("Done").click();
    const check = async () =>
      (await client.post("/v1/guard", { check: "content", content: "Mail ada@example.org." })).body;
    expect([(await check()).action, (await client.get("/api/dashboard/session")).status]).toEqual(["allow", 403]);

    await go("Policy");
    for (const [draft, reason] of [
      ["{", "not valid JSON"],
      ['{"pii": "hide"}', "pii: expected one of"],
    ]) {
      await page.getByLabel("Policy as JSON").fill(draft);
      await button("Save").click();
      await sees(reason);
    }
    await page.getByLabel("Personal data").selectOption("redact");
    await button("Save").click();
    await sees("Policy saved.", ".toast");
    expect((await check()).action).toBe("redact");

    await go("Keys");
    await button("Revoke").click();
    await page.getByRole("dialog").getByRole("button", { name: "Revoke" }).click();
    await sees("Revoked");
    expect((await check()).error.code).toBe("revoked_key");
  });

  it("adds, tests and deletes a webhook", async () => {
    const { page, button, sees } = await open((await api.tenant()).key, { view: "webhooks" });
    const accept = (_request, response) => response.end();
    await button("Add webhook").click();
    await page.getByLabel("URL").fill(await mock(accept, "127.0.0.2"));
    await button("Add").click();
    await sees("private or link-local address");
    await page.getByLabel("URL").fill(await mock(accept));
    await button("Add").click();
    expect(await page.getByRole("textbox", { name: "Signing secret" }).inputValue()).toMatch(/^whsec_/);
    await button("Done").click();
    await button("Send a test").click();
    await sees("Delivered");
    await button("Delete").click();
    await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
    await sees("No webhooks");
  });

  it("shows revenue, when mounted under a prefix in another app", async () => {
    await addPayment(api, { id: "mounted", amount: 1_250_000 });
    const host = await mock(getRequestListener(new Hono().route("/tools/guard", api.server.app).fetch));
    const { sees } = await open(ADMIN, { base: `${host}/tools/guard`, view: "revenue" });
    await sees("1 call · $1.25");
    await sees("Latest payments");
  });
});
