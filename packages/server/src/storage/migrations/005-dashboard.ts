export const dashboard: string[] = [
  "alter table events add column mode text",
  // Events from before this migration raise no alerts.
  "alter table events add column swept boolean not null default true",
  "alter table events alter column swept set default false",
  `create index on events (created_at)
    where not swept and (action <> 'allow' or findings @> '[{"rule": "anomaly.unusual-call"}]')`,
  "create index on events (created_at, id)",
  `create table alerts (
    id text primary key,
    project text not null,
    kind text not null,
    rule text not null,
    severity text not null,
    message text not null,
    agent text,
    tool text,
    review text,
    count integer not null default 1,
    created_at timestamptz not null default now(),
    last_at timestamptz not null default now(),
    acknowledged_at timestamptz
  )`,
  "create index on alerts (project, rule) where acknowledged_at is null",
  "create index on alerts (last_at)",
  `create table webhooks (
    id text primary key,
    project text references projects on delete cascade,
    url text not null,
    kinds jsonb not null,
    secret text not null,
    created_at timestamptz not null default now()
  )`,
  `create table deliveries (
    id text primary key,
    webhook text not null references webhooks on delete cascade,
    payload text not null,
    status text not null,
    attempts integer not null default 0,
    error text,
    created_at timestamptz not null default now()
  )`,
  "create index on deliveries (webhook, created_at)",
  "create index on deliveries (webhook) where status = 'pending'",
  `create table reviews (
    id text primary key,
    project text not null,
    agent text,
    tool text not null,
    args json,
    findings jsonb not null,
    decision text,
    decided_by text,
    decided_at timestamptz,
    created_at timestamptz not null default now(),
    expires_at timestamptz not null
  )`,
  "create index on reviews (project, created_at)",
  "create index on reviews (expires_at) where decision is null",
];
