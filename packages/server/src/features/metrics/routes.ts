import { prometheusContentType } from "prom-client";
import * as z from "zod";
import { type Route, route } from "../../http/route.ts";

export const metricRoutes: Route[] = [
  route({
    id: "metrics",
    method: "GET",
    path: "/metrics",
    summary: "Gives this replica's metrics, for Prometheus. A key has the scope only if it was made with it.",
    access: "key",
    scope: "metrics",
    mediaType: "text/plain",
    response: z.string(),
    handle: async ({ services }) => ({
      body: await services.metrics.render(),
      headers: { "content-type": prometheusContentType },
    }),
  }),
];
