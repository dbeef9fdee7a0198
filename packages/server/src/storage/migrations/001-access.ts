export const access: string[] = [
  `create table projects (
    id text primary key,
    name text not null,
    policy json,
    created_at timestamptz not null default now()
  )`,
  `insert into projects (id, name) values ('default', 'Default')`,
  `create table keys (
    id text primary key,
    hash text not null unique,
    prefix text not null,
    kind text not null,
    project text not null references projects on delete cascade,
    name text not null,
    scopes jsonb not null,
    rate_limit integer,
    llm_budget integer,
    screening jsonb,
    created_at timestamptz not null default now(),
    expires_at timestamptz,
    revoked_at timestamptz
  )`,
  "create index on keys (project)",
  "create table counters (name text primary key, count integer not null, resets_at timestamptz not null)",
  "create table answers (id text primary key, sealed text not null, expires_at timestamptz not null)",
  "create index on answers (expires_at)",
];
