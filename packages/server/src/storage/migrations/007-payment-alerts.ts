export const paymentAlerts: string[] = [
  // An operator's webhook that heard of every kind of alert goes on doing so.
  `update webhooks set kinds = kinds || '["payments"]' where project is null and kinds @> '["threat", "anomaly", "review"]'`,
];
