export const payments: string[] = [
  `create table payments (
    id text primary key,
    status text not null,
    route text not null,
    request_hash text not null,
    version integer not null,
    network text not null,
    asset text not null,
    amount numeric(38, 0) not null,
    payer text not null,
    pay_to text not null,
    proof json,
    transaction text,
    error text,
    answered boolean not null default false,
    holder text not null,
    lease_until timestamptz not null,
    created_at timestamptz not null default now(),
    settled_at timestamptz
  )`,
  "create index on payments (created_at)",
  "create index on payments (lease_until) where status in ('working', 'settling', 'unknown')",
];
