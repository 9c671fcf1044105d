// Images load as they come into view. When a slider's first one has, fetch the others.
document.addEventListener(
  "load",
  ({ target }) => {
    const frames = target.closest?.(".cplib-slider")?.querySelectorAll("img") ?? [];
    for (const frame of frames) frame.loading = "eager";
  },
  { capture: true },
);
