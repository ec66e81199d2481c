/** Gathers the text of a string item or a cell, without the pronunciation that Japanese workbooks add to it. */
export class RichText {
  #text = '';
  #inText = false;
  #inPronunciation = false;

  get length(): number {
    return this.#text.length;
  }

  /** Told of each element that opens or closes. */
  element(name: string, opens: boolean): void {
    if (name === 't' || name === 'v') this.#inText = opens;
    else if (name === 'rPh') this.#inPronunciation = opens;
  }

  add(text: string): void {
    if (this.#inText && !this.#inPronunciation) this.#text += text;
  }

  /** Characters that XML cannot hold are written as `_x000D_`. */
  take(): string {
    const text = this.#text;
    this.#text = '';
    return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  }
}
