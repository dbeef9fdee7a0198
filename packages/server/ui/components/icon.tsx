import type { JSX } from "preact";

const PATHS = {
  rail: "M3 8h18M3 17h18M6 8v9M12 8v9M18 8v9",
  overview: "M4 20V11M10 20V4M16 20v-7M21 20H3",
  events: "M9 6h12M9 12h12M9 18h12M4 6h.01M4 12h.01M4 18h.01",
  agents: "M6 8h12a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2v-7a2 2 0 0 1 2-2ZM12 8V4M9 13v1M15 13v1",
  reviews: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18ZM8.5 12.5l2.5 2.5 4.5-5.5",
  alerts: "M4 17h16l-2-3v-4a6 6 0 0 0-12 0v4l-2 3ZM10 21h4",
  webhooks: "M21 3 3 10.5l7.5 3 3 7.5L21 3ZM10.5 13.5 21 3",
  playground: "M9 3h6M10 3v6l-5.5 10a1.3 1.3 0 0 0 1.2 2h12.6a1.3 1.3 0 0 0 1.2-2L14 9V3M7 15h10",
  policy: "M12 3 4.5 6v6c0 4.5 3 7.5 7.5 9 4.5-1.5 7.5-4.5 7.5-9V6L12 3Z",
  keys: "M8 11a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9ZM11.5 12.5 20 4M16.5 7.5l3 3",
  revenue: "M12 3v18M16.5 7H10a2.5 2.5 0 0 0 0 5h4a2.5 2.5 0 0 1 0 5H7",
  audit: "M7 3h10a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2ZM9 8h6M9 12h6M9 16h3",
  warning: "M12 4 2.5 20h19L12 4ZM12 10v4M12 17h.01",
  close: "M6 6l12 12M18 6 6 18",
  download: "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 20h14",
  leave: "M10 4H5v16h5M10 12h10M16 8l4 4-4 4",
};
export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function Brand(): JSX.Element {
  return (
    <div class="brand">
      <Icon name="rail" />
      Taffrail
    </div>
  );
}
