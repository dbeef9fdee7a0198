import * as z from "zod";
import { ApiError } from "../../../../base/api-error.ts";
import { label } from "../../../../http/fields.ts";
import { acceptedSchema, pollRoute, prepareJob } from "../../../../http/polling.ts";
import { type Route, route } from "../../../../http/route.ts";
import { refusedUrl, vetUrl } from "../../../../services/addresses.ts";
import { check, isEnforced } from "../../../../services/checks/check.ts";
import { withoutSecrets } from "../../../../services/checks/secrets.ts";
import type { Job } from "../../../../services/jobs/job.ts";
import { requireLlm } from "../../../../services/llm.ts";
import { assessmentShape, assessSignals, assessWithLlm } from "./assess.ts";
import { fetchPage } from "./fetch-page.ts";

const bodySchema = z.object({
  url: label(2048).refine((given) => URL.canParse(given), "expected a URL, such as https://example.com/article"),
  depth: z.enum(["quick", "standard", "deep"]).default("standard"),
});
const analysisSchema = z.object({
  url: z.string(),
  depth: bodySchema.shape.depth.unwrap(),
  title: z.string().nullable(),
  ...assessmentShape,
  llm_used: z.boolean(),
  characters_read: z.int().optional().describe("How much of the text the LLM was given."),
  notes: z.array(z.string()),
});

export const analysisJob: Job<z.output<typeof bodySchema>> = {
  kind: "analysis",
  path: "/v1/analyze",
  async run({ url, depth }, checking) {
    const { services, caller } = checking;
    const fetched = await fetchPage(url, services);
    const sized = { ...checking, size: fetched.bytes.length };
    const page = await services.workers.run(caller.project, "page", fetched);
    const verdict = await check(sized, { check: "content", content: page.source, contentType: fetched.contentType });
    const signals = assessSignals(
      page,
      verdict.findings.filter((finding) => isEnforced(finding) && finding.type !== "secret" && finding.type !== "pii"),
    );
    const analysis: z.output<typeof analysisSchema> = {
      url: await withoutSecrets(checking, fetched.url),
      depth,
      title: page.title ?? null,
      ...signals,
      llm_used: false,
      notes: [],
    };
    if (depth === "quick") return { analysis };
    const safe = { ...page, text: await withoutSecrets(sized, page.text) };
    try {
      const llm = requireLlm(services.llm);
      const read = await llm.use(caller, llm.modelNamed(undefined), (settings) =>
        assessWithLlm(settings, safe, depth, signals),
      );
      return { analysis: { ...analysis, ...read, llm_used: true } };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { analysis: { ...analysis, notes: [`Only the quick analysis was made. ${error.message}`] } };
    }
  },
};

export const analysisRoutes: Route[] = [
  route({
    id: "analyze",
    method: "POST",
    path: "/v1/analyze",
    summary: "Fetches a public page and assesses its credibility, bias and factual accuracy.",
    access: "paid",
    scope: "screening",
    price: "0.05",
    guide: {
      when: "Before you cite an article.",
      whenNot: "For a page behind a login or on a private network, or only to find injections: use /scan.",
      before: "Nothing.",
      after: "GET `poll_url` until it is no longer pending.",
    },
    body: bodySchema,
    example: { url: "https://news.example/harbour", depth: "quick" },
    statuses: [202],
    response: acceptedSchema,
    async handle(call) {
      const { body, services } = call;
      // What is sure to be refused is refused before it is paid for. The fetch vets the address again.
      await vetUrl(
        new URL(body.url),
        (name) => services.resolve(name).catch(() => []),
        services.config.fetchableRanges,
      );
      if ((await withoutSecrets(call, body.url)) !== body.url)
        throw refusedUrl("holds a secret, which the server does not store");
      const enqueue = await prepareJob(call, analysisJob, body);
      return async (transaction) => ({ body: await enqueue(transaction) });
    },
  }),
  pollRoute(analysisJob, {
    id: "getAnalysis",
    summary: "Gives a page's analysis.",
    result: { analysis: analysisSchema.optional() },
  }),
];
