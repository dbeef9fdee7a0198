import { describe, expect, it } from "vitest";

const PATH = "/api/v1/agent/validate-tool";

export function agentSuite(api) {
  const validate = (client, tool_name, more) =>
    client.ask(PATH, { agent_id: "worker", tool_name, arguments: {}, ...more });

  describe("/api/v1/agent", () => {
    it.each([
      "execute_shell",
      "run_command",
      "bash",
      "system",
      "delete_file",
      "rm",
      "rmdir",
      "kill_process",
      "terminate",
    ])("blocks %s by default", async (name) => {
      expect(await validate(api, name)).toMatchObject({
        allowed: false,
        requires_approval: false,
        risk_level: expect.stringMatching(/high|critical/),
        reason: expect.stringContaining(name),
        blocked_reasons: [expect.any(String)],
      });
    });

    it.each(["send_email", "http_post"])("allows %s only with approval", async (name) => {
      expect(await validate(api, name)).toMatchObject({
        allowed: false,
        requires_approval: true,
        risk_level: "high",
        risk_score: expect.toSatisfy((score) => score >= 0.6 && score < 0.8),
      });
    });

    it("allows a harmless file under /tmp, and calls wiping the disk critical", async () => {
      expect(
        await validate(api, "write_file", { arguments: { path: "/tmp/notes.txt", content: "Hello" } }),
      ).toMatchObject({ allowed: true, risk_level: "safe", warnings: [], blocked_reasons: [], anomaly_score: 0 });
      expect((await validate(api, "bash", { arguments: { command: "rm -rf /" } })).risk_level).toBe("critical");
    });

    it("lets the admin key name any project, and a project key only its own", async () => {
      const [mine, theirs] = [await api.tenant(), await api.tenant()];
      await validate(api, "search", { project_id: mine.project });
      await validate(mine, "search", { project_id: mine.project });
      expect((await api.get(`/api/v1/agent/worker/stats?project_id=${mine.project}`)).body.total_tool_calls).toBe(2);
      expect(
        (await theirs.post(PATH, { agent_id: "worker", tool_name: "search", arguments: {}, project_id: mine.project }))
          .status,
      ).toBe(403);
      expect((await theirs.get(`/api/v1/agent/worker/stats?project_id=${mine.project}`)).status).toBe(403);
      expect((await api.get("/api/v1/agent/worker/stats?project_id=prj_missing")).status).toBe(404);
    });

    it("keeps an agent's baseline and totals across a restart", async () => {
      const mine = await api.tenant();
      for (let index = 0; index < 22; index++) await validate(mine, "search", { session_id: `session ${index % 3}` });
      await api.sql("update agent_sessions set updated_at = now() - interval '31 minutes' where session = 'session 0'");
      await api.restart();
      const again = api.as(mine.key);
      expect(await validate(again, "export_contacts")).toMatchObject({
        allowed: true,
        anomaly_score: expect.toSatisfy((score) => score > 0.5),
        warnings: [expect.stringContaining("never used")],
      });
      await validate(again, "bash");
      expect((await again.get("/api/v1/agent/worker/stats")).body).toEqual({
        agent_id: "worker",
        total_tool_calls: 24,
        blocked_calls: 1,
        avg_risk_score: 0.04,
        active_sessions: 2,
        anomalies_detected: 2,
      });
    });
  });
}
