import { formats } from '../../ui/formats.ts';
import { html, type Html } from '../../ui/html.ts';

export interface Series {
  readonly label: string;
  /** Chooses its colour in the stylesheet. */
  readonly kind: string;
  /** Oldest first. Undefined leaves a gap. */
  readonly values: readonly (number | undefined)[];
  readonly now: string;
}

const [WIDTH, HEIGHT] = [300, 48];
/** A young chart is stretched, but only so far. */
const FEWEST_STEPS = 15;

function line({ kind, values }: Series, top: number): Html {
  const step = WIDTH / Math.max(FEWEST_STEPS, values.length - 1);
  const moves = values.map((value, i) => {
    if (value === undefined) return '';
    const point = `${(WIDTH - (values.length - 1 - i) * step).toFixed(1)} ${(HEIGHT * (1 - value / top)).toFixed(1)}`;
    // A value between two gaps shows as the round end of a very short line.
    return values[i - 1] === undefined ? `M${point}h-.5` : `L${point}`;
  });
  return html`<path class="series" data-kind="${kind}" d="${moves.join('')}" />`;
}

/** The first series gives the headline, and the others stand beside it. */
export function chart(
  title: string,
  [first, ...others]: readonly [Series, ...Series[]],
  fixedTop?: number,
): Html {
  const top =
    fixedTop ?? Math.max(1, ...[first, ...others].flatMap(({ values }) => values.map((value) => value ?? 0)));
  return html`<section class="card px-4 py-3">
    <h2 class="text-xs font-medium text-muted">${title}</h2>
    <p class="mt-1 flex flex-wrap items-baseline gap-x-1.5 text-xs text-muted">
      <span class="text-xl font-semibold text-ink tabular-nums">${first.now}</span> ${first.label}
      ${others.map(({ label, kind, now }) => html`<span class="ml-auto tabular-nums"><span class="dot" data-kind="${kind}"></span> ${now} ${label}</span>`)}
    </p>
    <div class="mt-2 flex gap-2">
      <svg
        class="h-12 min-w-0 grow overflow-visible border-y border-dashed border-line"
        viewBox="0 0 ${WIDTH} ${HEIGHT}"
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        ${[...others.filter(({ values }) => values.some(Boolean)), first].map((series) => line(series, top))}
      </svg>
      <p
        class="-my-1 flex flex-col justify-between text-right text-[0.6875rem] leading-3 text-muted tabular-nums"
        aria-hidden="true"
      >
        <span>${formats.number(top)}</span><span>0</span>
      </p>
    </div>
  </section>`;
}
