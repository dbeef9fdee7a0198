import { existsSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Kysely, PGliteDialect, PostgresDialect, sql } from "kysely";
import { type Migration, Migrator } from "kysely/migration";
import pg from "pg";
import type { ConstructorOptions } from "pg-boss";
import { StartupError } from "../base/startup-error.ts";
import { type DataLock, lockDataDir } from "./data-lock.ts";
import { MIGRATIONS } from "./migrations/index.ts";
import type { Db } from "./schema.ts";

export interface Database {
  db: Db;
  /** How the job queue reaches the same database. */
  queueOptions: ConstructorOptions;
  /** Set for the embedded database, which one process holds alone. */
  lock?: DataLock;
  close(): Promise<void>;
}

const CONNECT_TIMEOUT_MS = 5000;
const QUERY_TIMEOUT_MS = 30_000;
const POOL_SIZE = 10;
const QUEUE_POOL_SIZE = 3;

async function openPostgres(connectionString: string): Promise<Database> {
  const settings = { connectionString, connectionTimeoutMillis: CONNECT_TIMEOUT_MS };
  const pool = new pg.Pool({ ...settings, max: POOL_SIZE, query_timeout: QUERY_TIMEOUT_MS, keepAlive: true });
  // A dropped connection fails its query, which is where it is reported; unheard, it would end the process.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  try {
    await pool.query("select 1");
  } catch (error) {
    await pool.end();
    const { message, code } = error as NodeJS.ErrnoException;
    throw new StartupError([`DATABASE_URL: cannot connect to PostgreSQL (${message || code}).`]);
  }
  const db: Db = new Kysely({ dialect: new PostgresDialect({ pool }) });
  return { db, queueOptions: { ...settings, max: QUEUE_POOL_SIZE }, close: () => db.destroy() };
}

async function openEmbedded(dataDir: string): Promise<Database> {
  await mkdir(dataDir, { recursive: true, mode: 0o700 }).catch((error: NodeJS.ErrnoException) => {
    throw new StartupError([`DATA_DIR: cannot create ${dataDir} (${error.code}).`]);
  });
  const lock = await lockDataDir(dataDir);
  try {
    const [{ PGlite }, { fromPglite }] = await Promise.all([import("@electric-sql/pglite"), import("pg-boss")]);
    const [folder, unfinished] = [join(dataDir, "database"), join(dataDir, "creating")];
    // A first start that was cut short leaves half a database, with nothing in it yet.
    if (existsSync(unfinished)) await rm(folder, { recursive: true, force: true });
    if (!existsSync(folder)) await writeFile(unfinished, "");
    const pglite = await PGlite.create(folder);
    await rm(unfinished, { force: true });
    const db: Db = new Kysely({ dialect: new PGliteDialect({ pglite }) });
    const close = (): Promise<void> => db.destroy().finally(lock.release);
    return { db, queueOptions: { db: fromPglite(pglite), backend: "pglite" }, lock, close };
  } catch (error) {
    await lock.release();
    throw new StartupError([`DATA_DIR: cannot open the database in ${dataDir} (${(error as Error).message}).`]);
  }
}

async function migrate(db: Db): Promise<void> {
  const toMigration = (statements: string[]): Migration => ({
    async up(connection) {
      for (const statement of statements) await sql.raw(statement).execute(connection);
    },
  });
  const migrations = Object.fromEntries(Object.entries(MIGRATIONS).map(([name, list]) => [name, toMigration(list)]));
  const { error } = await new Migrator({ db, provider: { getMigrations: async () => migrations } }).migrateToLatest();
  if (error)
    throw new StartupError([
      `The database could not be migrated; was it made by a newer release? (${(error as Error).message})`,
    ]);
}

/** Opens PostgreSQL, or else the embedded database, and brings its schema up to date. */
export async function openDatabase({
  databaseUrl,
  dataDir,
}: {
  databaseUrl?: string;
  dataDir: string;
}): Promise<Database> {
  const database = await (databaseUrl ? openPostgres(databaseUrl) : openEmbedded(dataDir));
  try {
    await migrate(database.db);
  } catch (error) {
    await database.close();
    throw error;
  }
  return database;
}

/** Makes every replica that names the same thing wait until this transaction ends. */
export async function lockUntilCommit(transaction: Db, name: string): Promise<void> {
  await sql`select pg_advisory_xact_lock(hashtextextended(${name}, 0))`.execute(transaction);
}
