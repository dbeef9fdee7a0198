export const jobs: string[] = [
  `create table jobs (
    id text primary key,
    project text not null,
    kind text not null,
    status text not null,
    input json,
    result json,
    token_hash text,
    created_at timestamptz not null default now()
  )`,
  "create index on jobs (project) where status = 'pending'",
  `create table conversations (
    id text primary key,
    project text not null,
    turns json not null,
    updated_at timestamptz not null default now()
  )`,
];
