export const whole = (value: number) => Math.round(value).toLocaleString('en');
