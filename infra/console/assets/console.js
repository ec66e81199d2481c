/* global document, addEventListener, Alpine */

// What Alpine adds to pages that also work without it.
document.addEventListener('alpine:init', () => {
  Alpine.data('sending', () => ({
    busy: false,
    init() {
      // The Back button can bring the page back as it was left.
      addEventListener('pageshow', () => (this.busy = false));
    },
    form: {
      ':aria-busy'() {
        return this.busy;
      },
      '@submit'(event) {
        if (event.submitter?.formMethod === 'dialog') return;
        if (this.busy) event.preventDefault();
        this.busy = true;
      },
    },
  }));

  Alpine.data('connection', () => ({
    lost: false,
    init() {
      document.addEventListener('htmx:error', () => (this.lost = true));
      document.addEventListener('htmx:after:request', () => (this.lost = false));
    },
  }));

  Alpine.data('polling', () => ({
    paused: false,
    init() {
      document.addEventListener('htmx:before:request', (event) => {
        if (this.paused || document.hidden) event.preventDefault();
      });
    },
  }));
});
