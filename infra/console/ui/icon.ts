import { html, type Html } from './html.ts';

const PATHS = {
  overview: 'M3 12h4l3-7 4 14 3-7h4',
  explain: 'M4 6h9M8 12h9M13 18h7',
  locate: 'M12 21c4-4.5 7-7.5 7-11a7 7 0 0 0-14 0c0 3.5 3 6.5 7 11zM14 10a2 2 0 1 1-4 0 2 2 0 0 1 4 0',
  tenants: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z',
  jobs: 'M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0M12 7v5l3 2',
  good: 'M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0M8 12l3 3 5-6',
  warn: 'M12 4l9 16H3zM12 10v4M12 17v.1',
  bad: 'M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0M9 9l6 6M15 9l-6 6',
  neutral: 'M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0M12 11v5M12 8v.1',
  empty: 'M3 13l3-8h12l3 8v6H3zM3 13h5l1 3h6l1-3h5',
  next: 'M9 6l6 6-6 6',
  back: 'M15 6l-6 6 6 6',
  system: 'M4 5h16v11H4zM9 20h6M12 16v4',
  light:
    'M16 12a4 4 0 1 1-8 0 4 4 0 0 1 8 0M12 3v1M12 20v1M3 12h1M20 12h1M5.5 5.5l1 1M17.5 17.5l1 1M5.5 18.5l1-1M17.5 6.5l1-1',
  dark: 'M20 14A8 8 0 1 1 10 4a7 7 0 0 0 10 10z',
  leave: 'M10 4H5v16h5M15 8l4 4-4 4M19 12H9',
};

export type IconName = keyof typeof PATHS;

/** @param path An outline on a grid of 24 by 24. */
export function drawIcon(path: string): Html {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${path}" /></svg>`;
}

export function icon(name: IconName): Html {
  return drawIcon(PATHS[name]);
}
