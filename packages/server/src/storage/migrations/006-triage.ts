export const triage: string[] = [
  // Keys from before this migration have no role, and keep their rights.
  "alter table keys add column role text",
  "alter table projects add column locked boolean not null default false, add column evidence_days integer",
  "alter table reviews add column opened_by text",
  `create table audit (
    id bigint generated always as identity primary key,
    project text not null,
    created_at timestamptz not null default now(),
    key_id text,
    actor text not null,
    action text not null,
    subject text not null,
    summary text not null
  )`,
  "create index on audit (project, id)",
  `create table policy_versions (
    project text references projects on delete cascade,
    version integer,
    policy json,
    actor text not null,
    summary text not null,
    created_at timestamptz not null default now(),
    primary key (project, version)
  )`,
  `alter table events add column run text, add column evidence json, add column evidence_until timestamptz,
    add column label text`,
  "create index on events (project, run) where run is not null",
  "create index on events (evidence_until) where evidence_until is not null",
  "create index on events (project, created_at) where label is not null",
  "create index on events (project, created_at) where action <> 'allow'",
  // Rows are only added, so a late event adds one more, and readers sum them.
  `create table event_rollups (
    project text not null,
    created_at timestamptz not null,
    kind text not null,
    name text not null,
    action text,
    mode text,
    count integer not null,
    tool_calls integer,
    anomalies integer,
    last_seen timestamptz
  )`,
  "create index on event_rollups (kind, created_at)",
  "create table rollup_progress (until timestamptz)",
  "insert into rollup_progress values (null)",
];
