import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Session } from "../src/features/dashboard/contract.ts";
import type { Api, Query } from "./api.ts";

export interface Dashboard {
  api: Api;
  session: Session;
  /** The URL's filters. */
  query: Query;
  /** The one project on show. Undefined when an admin looks at all of them. */
  project?: string;
  range: string;
  /** Goes up at every change that the user makes, and so reloads whatever is on show. */
  revision: number;
  /** Says that something was done, and reloads. */
  announce(message: string): void;
}

export const DashboardContext = createContext<Dashboard | undefined>(undefined);

export function useDashboard(): Dashboard {
  return useContext(DashboardContext) as Dashboard;
}

export function projectName({ projects }: Session, id: string): string {
  return projects.find((project) => project.id === id)?.name ?? (id === "server:all" ? "The whole server" : id);
}
