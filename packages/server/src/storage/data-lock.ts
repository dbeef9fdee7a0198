import { once } from "node:events";
import { mkdir, realpath, rm, stat } from "node:fs/promises";
import { connect, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { digest } from "../base/digest.ts";
import { StartupError } from "../base/startup-error.ts";

export interface DataLock {
  /** Answers the questions of `askHolder`. */
  onQuestion(answer: (question: string) => Promise<string>): void;
  release(): Promise<void>;
}

// The shortest limit among the systems, less a margin.
const LONGEST_SOCKET_PATH = 100;
// Taking the lock is a few system calls; a turn older than this belongs to a dead process.
const STALE_TURN_MS = 5000;

async function socketPathOf(dataDir: string): Promise<string> {
  const folder = await realpath(dataDir);
  const name = `taffrail-${digest(folder).slice(0, 24)}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  const inside = join(folder, "lock.sock");
  if (Buffer.byteLength(inside) <= LONGEST_SOCKET_PATH) return inside;
  await mkdir(join(tmpdir(), name), { recursive: true, mode: 0o700 });
  return join(tmpdir(), name, "lock.sock");
}

async function reach(path: string): Promise<Socket | undefined> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return socket;
  } catch (error) {
    if (["ENOENT", "ECONNREFUSED"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}

async function readToEnd(socket: Socket): Promise<string> {
  let text = "";
  await once(
    socket.setEncoding("utf8").on("data", (piece: string) => (text += piece)),
    "end",
  );
  return text;
}

/** Two processes that find the same dead socket must not both replace it. */
async function takeTurn(turn: string): Promise<void> {
  for (;;) {
    try {
      return await mkdir(turn);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== "EEXIST") throw new StartupError([`DATA_DIR: cannot write to it (${code}).`]);
      const since = (await stat(turn).catch(() => undefined))?.mtimeMs ?? Date.now();
      await (Date.now() - since > STALE_TURN_MS ? rm(turn, { recursive: true, force: true }) : sleep(20));
    }
  }
}

/** The lock is a listening socket: unlike a pid, it dies with its process and means the same in every container. */
export async function lockDataDir(dataDir: string): Promise<DataLock> {
  const path = await socketPathOf(dataDir);
  let answer: ((question: string) => Promise<string>) | undefined;
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    readToEnd(socket.on("error", () => {}))
      .then(async (question) => socket.end(question && answer ? await answer(question) : ""))
      .catch(() => socket.destroy());
  });
  const turn = join(dataDir, "lock.turn");
  await takeTurn(turn);
  try {
    const holder = await reach(path);
    if (holder) {
      holder.destroy();
      throw new StartupError([
        `DATA_DIR: another process is using ${dataDir}. Stop it, choose another DATA_DIR, or set DATABASE_URL to run replicas.`,
      ]);
    }
    if (process.platform !== "win32") await rm(path, { force: true });
    await once(server.listen(path).unref(), "listening");
  } finally {
    await rm(turn, { recursive: true, force: true });
  }
  return {
    onQuestion(handler) {
      answer = handler;
    },
    release: async () => void server.close(),
  };
}

/** Puts a question to the server that holds the folder. Empty when there is none. */
export async function askHolder(dataDir: string, question: string): Promise<string> {
  const socket = await socketPathOf(dataDir).then(reach, () => undefined);
  return socket ? readToEnd(socket.end(question)) : "";
}
