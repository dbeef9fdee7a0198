import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";

export interface Cluster {
  /** Makes an empty database, and returns its URL. */
  createDatabase(): Promise<string>;
  /** Stops it as a crash would. */
  halt(): Promise<void>;
  resume(): Promise<void>;
  remove(): Promise<void>;
}

const DEBIAN_HOME = "/usr/lib/postgresql";

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

function binaryOf(name: string): string {
  const [version] = existsSync(DEBIAN_HOME)
    ? readdirSync(DEBIAN_HOME).sort((first, second) => Number(second) - Number(first))
    : [];
  return version ? join(DEBIAN_HOME, version, "bin", name) : name;
}

export async function query(url: string, text: string, values?: unknown[]): Promise<pg.QueryResultRow[]> {
  const client = new pg.Client(url);
  await client.connect();
  return client
    .query(text, values)
    .then(({ rows }) => rows)
    .finally(() => client.end());
}

/** Starts a PostgreSQL cluster of its own on a free port. It fails where PostgreSQL is not installed. */
export async function startPostgres({ isDurable = false } = {}): Promise<Cluster> {
  const folder = mkdtempSync(join(tmpdir(), "taffrail-postgres-"));
  // PostgreSQL refuses to run as root.
  const idOf = (flag: string): number => Number(execFileSync("id", [flag, "nobody"]));
  const user = process.getuid?.() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  const data = join(folder, "data");
  const run = async (name: string, ...args: string[]): Promise<void> =>
    void (await promisify(execFile)(binaryOf(name), ["-D", data, ...args], { ...user, cwd: folder }));
  await run("initdb", "--auth=trust", "--username=taffrail", "--encoding=UTF8", "--no-locale", "--no-sync");
  const port = await freePort();
  const settings = `-p ${port} -h 127.0.0.1 -k ${folder} -c max_connections=200 -c fsync=${isDurable ? "on" : "off"}`;
  const resume = (): Promise<void> => run("pg_ctl", "start", "-w", "-l", join(folder, "log"), "-o", settings);
  const halt = (): Promise<void> => run("pg_ctl", "stop", "-w", "-m", "immediate");
  await resume();
  const urlOf = (name: string): string => `postgres://taffrail@127.0.0.1:${port}/${name}`;
  let databases = 0;
  return {
    async createDatabase() {
      const name = `test_${++databases}`;
      await query(urlOf("postgres"), `create database ${name}`);
      return urlOf(name);
    },
    halt,
    resume,
    async remove() {
      await halt().catch(() => {});
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
