// Time plots that zoom together. The data is in the element #plots; all of its texts are drawn or set as text.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("plots").textContent);
  const floats = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const t = floats(data.t), usual = floats(data.usual), whole = [t[0], Math.max(t[t.length - 1], t[0] + 0.01)];
  const LEFT = 56, RIGHT = 8, TOP = 24, BOTTOM = 22;
  let view = [...whole], chosen = null;
  const indexAt = (time) => {
    let low = 0, high = t.length - 1;
    while (low < high) { const middle = (low + high) >> 1; if (t[middle] < time) low = middle + 1; else high = middle; }
    return low;
  };
  const ticks = (low, high, count) => {
    const rough = (high - low) / count, unit = 10 ** Math.floor(Math.log10(rough));
    const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough), found = [];
    for (let n = Math.ceil(low / step); n * step <= high && found.length < 30; n++) found.push(+(n * step).toPrecision(8));
    return found;
  };
  const range = (lines, first, last) => { // of the flight in view; of everything, if none of the flight is
    for (const all of [false, true]) {
      let low = Infinity, high = -Infinity;
      for (const line of lines) for (let i = first; i <= last; i++) {
        if (all || usual[i]) { if (line.y[i] < low) low = line.y[i]; if (line.y[i] > high) high = line.y[i]; }
      }
      const pad = 0.08 * (high - low) || 1e-3;
      if (high >= low) return [low - pad, high + pad];
    }
    return [-1, 1];
  };
  const panels = data.panels.map((panel) => {
    const canvas = document.createElement("canvas");
    canvas.setAttribute("aria-label", panel.title);
    document.getElementById("panels").append(canvas);
    return { canvas, title: panel.title, lines: panel.lines.map((line) => ({ ...line, y: floats(line.y) })) };
  });

  function draw({ canvas, title, lines }) {
    const width = canvas.clientWidth, height = canvas.clientHeight, scale = devicePixelRatio, g = canvas.getContext("2d");
    [canvas.width, canvas.height] = [width * scale, height * scale];
    g.scale(scale, scale);
    const first = Math.max(indexAt(view[0]) - 1, 0), last = indexAt(view[1]), [low, high] = range(lines, first, last);
    const [w, h] = [width - LEFT - RIGHT, height - TOP - BOTTOM];
    const x = (time) => LEFT + (w * (time - view[0])) / (view[1] - view[0]), y = (v) => TOP + (h * (high - v)) / (high - low);
    const write = (text, left, top, align, colour = "#1c2530") => { g.textAlign = align; g.fillStyle = colour; g.fillText(text, left, top); };
    g.font = "bold 13px system-ui, sans-serif";
    write(title, LEFT, 15, "left");
    let at = LEFT + g.measureText(title).width + 14;
    for (const line of lines) { write(line.label, at, 15, "left", line.colour); at += g.measureText(line.label).width + 10; }
    g.font = "12px system-ui, sans-serif";
    for (const v of ticks(low, high, 6)) { write(v, LEFT - 5, y(v) + 4, "right"); g.fillStyle = "#e3e6ea"; g.fillRect(LEFT, y(v), w, 1); }
    for (const v of ticks(...view, w / 90)) { write(v, x(v), height - 6, "center"); g.fillStyle = "#e3e6ea"; g.fillRect(x(v), TOP, 1, h); }
    g.rect(LEFT, TOP, w, h);
    g.clip();
    for (const span of [...data.spans, ...(chosen ? [{ start: chosen[0], end: chosen[1], colour: "#0072b233" }] : [])]) {
      const wide = x(span.end) - x(span.start);
      g.fillStyle = span.colour;
      g.fillRect(x(span.start), TOP, Math.abs(wide) < 1 ? 1 : wide, h);
      if (span.text && g.measureText(span.text).width < wide - 6) write(span.text, Math.max(x(span.start), LEFT) + 3, TOP + 12, "left", "#555");
    }
    for (const line of lines) { // each pixel's column keeps its extremes, so no peak is lost
      g.beginPath();
      for (let i = first; i <= last;) {
        const column = x(t[i]);
        let [least, most] = [line.y[i], line.y[i]];
        while (++i <= last && x(t[i]) < column + 1) { least = Math.min(least, line.y[i]); most = Math.max(most, line.y[i]); }
        g.lineTo(column, y(least));
        g.lineTo(column, y(most));
      }
      [g.strokeStyle, g.lineWidth, g.lineJoin] = [line.colour, 1, "round"];
      g.stroke();
    }
  }

  function show(from, to) {
    const span = Math.min(Math.max(to - from, 0.05), whole[1] - whole[0]), start = Math.min(Math.max(from, whole[0]), whole[1] - span);
    view = [start, start + span];
    document.getElementById("panels").dataset.view = view.join(" ");
    panels.forEach(draw);
  }

  for (const { canvas } of panels) {
    const timeAt = (event) => view[0] + ((event.offsetX - LEFT) / (canvas.clientWidth - LEFT - RIGHT)) * (view[1] - view[0]);
    canvas.onpointerdown = (event) => { chosen = [timeAt(event), timeAt(event)]; canvas.setPointerCapture(event.pointerId); };
    canvas.onpointermove = (event) => {
      const time = timeAt(event), here = data.spans.filter((span) => span.start <= time && time <= span.end);
      document.getElementById("pointer").textContent = [`${time.toFixed(2)} s`, ...here.map((span) => span.text)].join(" · ");
      if (chosen) { chosen[1] = time; panels.forEach(draw); }
    };
    canvas.onpointerup = canvas.onpointercancel = () => {
      const [from, to] = (chosen || view).slice().sort((a, b) => a - b);
      chosen = null;
      show(...(to - from > 0.005 * (view[1] - view[0]) ? [from, to] : view));
    };
    canvas.ondblclick = () => show(...whole);
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.shiftKey) return;
      event.preventDefault();
      const time = timeAt(event), factor = (event.deltaY || event.deltaX) > 0 ? 1.25 : 0.8;
      show(time + factor * (view[0] - time), time + factor * (view[1] - time));
    };
  }
  addEventListener("resize", () => show(...view));
  show(...whole);
})();
