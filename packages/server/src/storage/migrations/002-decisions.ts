// Users' text goes into `json` columns: `jsonb` and `text` refuse a NUL or half a surrogate pair.
export const decisions: string[] = [
  `create table events (
    id bigint generated always as identity (cache 100) primary key,
    project text not null,
    created_at timestamptz not null default now(),
    request_id text,
    key_id text,
    route text not null,
    check_name text not null,
    action text not null,
    score double precision not null,
    findings jsonb not null,
    agent text,
    tool text,
    duration_ms double precision not null,
    content_hash text
  )`,
  "create index on events (project, created_at)",
  "create index on events using brin (created_at)",
  `create table loop_sessions (
    project text,
    session text,
    goal json,
    steps json not null,
    updated_at timestamptz not null default now(),
    primary key (project, session)
  )`,
  `create table agents (
    project text,
    agent text,
    profile json,
    updated_at timestamptz not null default now(),
    primary key (project, agent)
  )`,
  `create table agent_sessions (
    project text,
    agent text,
    session text,
    updated_at timestamptz not null default now(),
    primary key (project, agent, session)
  )`,
  `create table scans (
    project text not null,
    created_at timestamptz not null default now(),
    risk_score integer not null,
    threats jsonb not null,
    content_type text not null,
    sensitivity text not null,
    content_hash text not null
  )`,
  "create index on scans using brin (created_at)",
  `create table threat_totals (
    threat text primary key,
    detections double precision not null,
    score_sum double precision not null,
    first_seen timestamptz not null default now(),
    last_seen timestamptz not null default now()
  )`,
  `create table daily_summaries (
    day text primary key,
    scans integer not null,
    low integer not null,
    medium integer not null,
    high integer not null,
    critical integer not null,
    threats jsonb not null
  )`,
];
