import type { Measurement } from '../scenario.ts';
import { whole } from './whole.ts';

const WIDTH = 720;
const ROW = 26;
const BARS = { left: 200, width: 430 };

const escape = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/** Bars of CPU time, with a scale for each workload. The contender that is listed first stands out. */
export function drawChart(title: string, measurements: readonly Measurement[]) {
  const parts: string[] = [];
  let y = 0;
  for (const [workload, rows] of Map.groupBy(measurements, (row) => row.workload)) {
    const longest = Math.max(...rows.map((row) => row.cpuMicroseconds));
    y += ROW * 1.3;
    parts.push(
      `<text x="16" y="${y}" font-weight="600">${escape(workload)}: CPU for one request, less is better</text>`,
    );
    for (const row of rows.toSorted((a, b) => a.cpuMicroseconds - b.cpuMicroseconds)) {
      const width = Math.max(1, Math.round((row.cpuMicroseconds / longest) * BARS.width));
      const fill = row === rows[0] ? '#0969da' : '#afb8c1';
      y = Math.round(y + ROW);
      parts.push(
        `<text x="${BARS.left - 10}" y="${y}" text-anchor="end">${escape(row.contender)}</text>`,
        `<rect x="${BARS.left}" y="${y - 14}" width="${width}" height="18" rx="2" fill="${fill}"/>`,
        `<text x="${BARS.left + width + 8}" y="${y}">${whole(row.cpuMicroseconds)} µs</text>`,
      );
    }
    y += 10;
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" viewBox="0 0 ${WIDTH} ${y + 12}" role="img" font-family="system-ui, sans-serif" font-size="14" fill="#1f2328">`,
    `<title>${escape(title)}</title>`,
    '<rect width="100%" height="100%" rx="6" fill="#fff"/>',
    ...parts,
    '</svg>\n',
  ].join('\n');
}
