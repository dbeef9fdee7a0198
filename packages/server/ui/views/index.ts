import type { JSX } from "preact";
import type { IconName } from "../components/icon.tsx";
import { Agents } from "./agents.tsx";
import { Alerts } from "./alerts.tsx";
import { Audit } from "./audit.tsx";
import { Events } from "./events.tsx";
import { Keys } from "./keys.tsx";
import { Overview } from "./overview.tsx";
import { Playground } from "./playground.tsx";
import { Policy } from "./policy.tsx";
import { Revenue } from "./revenue.tsx";
import { Reviews } from "./reviews.tsx";
import { Run } from "./run.tsx";
import { Webhooks } from "./webhooks.tsx";

export interface View {
  /** Its place in the URL, and its icon. A run is opened from an event, and is not in the sidebar. */
  id: IconName | "run";
  title: string;
  about: string;
  Content(): JSX.Element;
  hasRange?: boolean;
  /** `one` cannot show all projects together, and `none` is about the whole server, and so for admins. */
  projects?: "one" | "none";
}

export const VIEWS: [View, ...View[]] = [
  {
    id: "overview",
    title: "Overview",
    about: "What the guard decided, and how fast.",
    Content: Overview,
    hasRange: true,
  },
  { id: "events", title: "Events", about: "Every decision, with its reason.", Content: Events, hasRange: true },
  {
    id: "agents",
    title: "Agents",
    about: "Who is at work, and what is unusual for them.",
    Content: Agents,
    hasRange: true,
  },
  { id: "reviews", title: "Reviews", about: "Tool calls that wait for your approval.", Content: Reviews },
  { id: "alerts", title: "Alerts", about: "What deserves a look.", Content: Alerts },
  {
    id: "playground",
    title: "Playground",
    about: "Try a text or a file against a project's policy.",
    Content: Playground,
    projects: "one",
  },
  {
    id: "policy",
    title: "Policy",
    about: "It governs the checks that this server runs for a project.",
    Content: Policy,
    projects: "one",
  },
  { id: "keys", title: "Keys", about: "Who may call this server.", Content: Keys },
  { id: "audit", title: "Audit", about: "Who decided or changed what.", Content: Audit },
  { id: "run", title: "Run", about: "What the agent met and did, in order.", Content: Run },
  { id: "webhooks", title: "Webhooks", about: "Where alerts are sent.", Content: Webhooks },
  {
    id: "revenue",
    title: "Revenue",
    about: "What callers have paid by x402.",
    Content: Revenue,
    hasRange: true,
    projects: "none",
  },
];
