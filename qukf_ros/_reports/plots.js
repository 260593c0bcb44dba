// Time plots that zoom together. They are SVG, so that each prints sharply and can be saved whole, with its axes.
// The data is in the element #plots; all of its texts are set as text.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("plots").textContent);
  const floats = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const t = floats(data.t), usual = floats(data.usual), whole = [t[0], Math.max(t[t.length - 1], t[0] + 0.01)];
  const LEFT = 58, RIGHT = 12, TOP = 40, BOTTOM = 34, HEIGHT = 210, PRINTED_WIDTH = 760, LETTER = 6.6; // pixels
  let view = [...whole], printing = false;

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
  const add = (parent, tag, attributes, text = "") => {
    const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  };
  const curve = (values, first, last, x, y) => { // each pixel's column keeps its extremes, so no peak is lost
    let path = "", move = "M";
    for (let i = first; i <= last;) {
      const column = x(t[i]);
      let [least, most] = [values[i], values[i]];
      while (++i <= last && x(t[i]) < column + 1) { least = Math.min(least, values[i]); most = Math.max(most, values[i]); }
      if (!Number.isNaN(least)) path += `${move}${column.toFixed(1)} ${y(least).toFixed(1)}V${y(most).toFixed(1)}`;
      move = Number.isNaN(least) ? "M" : "L";
    }
    return path;
  };

  function draw(panel) {
    const { svg, title, lines } = panel, width = printing ? PRINTED_WIDTH : svg.parentNode.clientWidth;
    const first = Math.max(indexAt(view[0]) - 1, 0), last = indexAt(view[1]), [low, high] = range(lines, first, last);
    const [w, h] = [width - LEFT - RIGHT, HEIGHT - TOP - BOTTOM];
    const x = (time) => (w * (time - view[0])) / (view[1] - view[0]), y = (v) => (h * (high - v)) / (high - low);
    const write = (text, left, top, anchor, more) => add(svg, "text", { x: left, y: top, "text-anchor": anchor, ...more }, text);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
    write(title, 2, 14, "start", { "font-weight": "bold", "font-size": 14 });
    const legend = write("", 2, 31, "start", { class: "legend" });
    panel.labels = lines.map((line) => {
      const item = add(legend, "tspan", { dx: legend.childElementCount ? 10 : 0 });
      add(item, "tspan", { fill: line.colour }, "▬ ");
      return add(item, "tspan", {}, line.label);
    });
    write(data.axis, LEFT + w / 2, HEIGHT - 3, "middle");
    const area = add(svg, "svg", { x: LEFT, y: TOP, width: w, height: h, class: "area" });
    const rule = (d) => add(area, "path", { d, stroke: "#8884" });
    for (const v of ticks(low, high, 6)) { write(v, LEFT - 5, TOP + y(v) + 4, "end"); rule(`M0 ${y(v)}H${w}`); }
    for (const v of ticks(...view, w / 80)) { write(v, LEFT + x(v), TOP + h + 15, "middle"); rule(`M${x(v)} 0V${h}`); }
    for (const span of data.spans.filter((one) => one.end >= view[0] && one.start <= view[1])) {
      const from = Math.max(x(span.start), 0), wide = Math.min(x(span.end), w) - from;
      add(area, "rect", { x: from, width: Math.max(wide, 1), height: h, fill: span.colour });
      if (span.text.length * LETTER < wide - 6) add(area, "text", { x: from + 3, y: 12, opacity: 0.75 }, span.text);
    }
    for (const line of lines) {
      add(area, "path", { d: curve(line.y, first, last, x, y), fill: "none", stroke: line.colour, "stroke-linejoin": "round" });
    }
    panel.mark = (from, to) => { // the pointer, or the time that a drag has chosen
      panel.marker.setAttribute("x", x(Math.min(from, to)));
      panel.marker.setAttribute("width", Math.max(Math.abs(x(to) - x(from)), 1));
    };
    panel.marker = add(area, "rect", { width: 0, height: h, fill: "#0072b277" });
  }

  function show(from, to) {
    const span = Math.min(Math.max(to - from, 0.05), whole[1] - whole[0]), start = Math.min(Math.max(from, whole[0]), whole[1] - span);
    view = [start, start + span];
    byId("panels").dataset.view = view.join(" ");
    panels.forEach(draw);
  }
  const zoom = (time, factor) => show(time + factor * (view[0] - time), time + factor * (view[1] - time));

  function point(time, from = time) {
    const index = indexAt(time), here = data.spans.filter((span) => span.start <= time && time <= span.end);
    byId("pointer").textContent = [`${t[index].toFixed(2)} s`, ...here.map((span) => span.text)].join(" · ");
    for (const { lines, labels, mark } of panels) {
      mark(from, time);
      lines.forEach(({ label, y }, n) => { labels[n].textContent = `${label}: ${Number.isNaN(y[index]) ? "–" : +y[index].toPrecision(3)}`; });
    }
  }

  async function save(panel, kind) {
    draw(panel);
    const copy = panel.svg.cloneNode(true), { width } = panel.svg.viewBox.baseVal;
    Object.entries({ width, height: HEIGHT, color: "#1c2530" }).forEach((pair) => copy.setAttribute(...pair));
    copy.prepend(add(copy, "rect", { width, height: HEIGHT, fill: "#fff" }));
    let href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
    if (kind === "png") {
      const image = Object.assign(new Image(), { src: href });
      const canvas = Object.assign(document.createElement("canvas"), { width: 2 * width, height: 2 * HEIGHT });
      await image.decode();
      canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
      href = canvas.toDataURL();
    }
    Object.assign(document.createElement("a"), { href, download: `${panel.title}.${kind}` }).click();
  }

  const panels = data.panels.map(({ title, lines }) => {
    const figure = byId("panels").appendChild(document.createElement("figure"));
    const svg = add(figure, "svg", { role: "img", "aria-label": title, fill: "currentColor", "font-size": 12, "font-family": "system-ui, sans-serif" });
    const panel = { svg, title, lines: lines.map((line) => ({ ...line, y: floats(line.y) })) };
    const caption = figure.appendChild(document.createElement("figcaption"));
    for (const kind of ["svg", "png"]) {
      caption.append(Object.assign(document.createElement("button"), { textContent: `Save as ${kind.toUpperCase()}`, onclick: () => save(panel, kind) }));
    }
    const timeAt = (event) => {
      const box = svg.getBoundingClientRect();
      return view[0] + ((event.clientX - box.left - LEFT) / (box.width - LEFT - RIGHT)) * (view[1] - view[0]);
    };
    let began = null; // of a drag with a mouse or a pen. A finger only scrolls, and reads values.
    svg.onpointerdown = (event) => {
      if (event.pointerType !== "touch") { began = timeAt(event); svg.setPointerCapture(event.pointerId); }
      point(timeAt(event));
    };
    svg.onpointermove = (event) => point(timeAt(event), began ?? undefined);
    svg.onpointerup = (event) => {
      const [from, to] = [began ?? timeAt(event), timeAt(event)].sort((a, b) => a - b);
      if (to - from > 0.005 * (view[1] - view[0])) show(from, to);
    };
    svg.onlostpointercapture = () => { began = null; };
    svg.ondblclick = () => show(...whole);
    svg.onwheel = (event) => {
      if (!event.ctrlKey && !event.shiftKey) return;
      event.preventDefault();
      zoom(timeAt(event), (event.deltaY || event.deltaX) > 0 ? 1.25 : 0.8);
    };
    return panel;
  });

  byId("closer").onclick = () => {
    const time = parseFloat(byId("pointer").textContent);
    zoom(view[0] <= time && time <= view[1] ? time : (view[0] + view[1]) / 2, 0.5);
  };
  byId("whole").onclick = () => show(...whole);
  for (const type of ["click", "keydown"]) document.addEventListener(type, (event) => {
    const row = event.target.closest("tr[data-span]");
    if (!row || (event.key ?? "Enter") !== "Enter") return;
    const [from, to] = row.dataset.span.split(" ").map(Number), margin = 1 + 0.2 * (to - from);
    show(from - margin, to + margin);
    byId("bar").parentNode.scrollIntoView();
  });
  for (const type of ["resize", "beforeprint", "afterprint"]) addEventListener(type, () => {
    printing = type === "beforeprint" || (printing && type === "resize");
    show(...view);
  });
  show(...whole);
})();
