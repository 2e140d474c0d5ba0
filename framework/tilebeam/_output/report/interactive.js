"use strict";
// Draws what samples.py gives. No level is computed here.
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const INK = "#1b2430", BLUE = "#0072b2", RED = "#d55e00", LEVEL = "Level (dB re peak)";
  const MOST_NUMBERS = 400;
  const SCALE = { colorscale: "Viridis", colorbar: { title: { text: LEVEL, side: "right" }, thickness: 12 } };
  const WHERE = "θ %{customdata[0]:.2f}°, φ %{customdata[1]:.2f}°";

  // Plotly reads tags and entities in any text.
  const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const degrees = (radians) => (radians * 180) / Math.PI;
  const angles = (u, v) => [degrees(Math.asin(Math.min(Math.hypot(u, v), 1))), (degrees(Math.atan2(v, u)) + 360) % 360];
  const axis = (text, more) => ({ title: { text, standoff: 8 }, zeroline: false, automargin: true, ...more });

  // The inverse of packing.py, for every array within a value.
  async function unpack(value) {
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) return Promise.all(value.map(unpack));
    if (!("packed" in value)) {
      const parts = await Promise.all(Object.values(value).map(unpack));
      return Object.fromEntries(Object.keys(value).map((key, n) => [key, parts[n]]));
    }
    const zipped = new Blob([Uint8Array.from(atob(value.packed), (letter) => letter.charCodeAt(0))]);
    const stream = zipped.stream().pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    const count = bytes.length / 4, flat = new Array(count);
    for (let n = 0, sum = 0; n < count; n++) {
      const word = bytes[n] | (bytes[count + n] << 8) | (bytes[2 * count + n] << 16) | (bytes[3 * count + n] << 24);
      sum += (word >>> 1) ^ -(word & 1);
      flat[n] = sum === value.missing ? null : sum / value.scale;
    }
    const [rows, columns] = value.shape;
    if (columns === undefined) return flat;
    return Array.from({ length: rows }, (_, row) => flat.slice(row * columns, (row + 1) * columns));
  }

  // A zoom or a turn stays as it is for as long as `uirevision` does.
  function plot(element, traces, layout) {
    const look = {
      font: { family: "system-ui, sans-serif", color: INK },
      margin: { l: 55, r: 15, t: 35, b: 45 },
      hoverlabel: { bgcolor: "white", font: { color: INK } },
      uirevision: "kept",
    };
    const modeBarButtons = [layout.scene ? ["toImage", "resetCameraLastSave3d"] : ["toImage", "zoom2d", "pan2d", "resetScale2d"]];
    return Plotly.react(element, traces, { ...look, ...layout }, { responsive: true, displaylogo: false, modeBarButtons });
  }

  const legend = (y) => ({ orientation: "h", y, yanchor: "top" });
  const heading = (text) => ({ text, x: 0, xref: "paper", font: { size: 14 } });

  function drawMap(id, scene, grid, isWhole) {
    const levels = {
      type: "heatmap", x: grid.u, y: grid.v, z: grid.level, zmin: data.floor, zmax: 0, zsmooth: "fast", ...SCALE,
      hoverongaps: false,
      customdata: grid.level.map((row, j) => row.map((db, i) => [...angles(grid.u[i], grid.v[j]), db + scene.peakDbi])),
      hovertemplate: `<b>%{z:.2f} dB</b>, %{customdata[2]:.2f} dBi<br>u %{x:.5f}, v %{y:.5f}<br>${WHERE}<extra></extra>`,
    };
    const lines = scene.borders.map((each, n) => ({
      x: each.uv[0], y: each.uv[1], mode: "lines", name: each.name, legendgroup: each.name, hoverinfo: "skip",
      line: { color: each.colour, dash: each.dash, width: 1.5 },
      showlegend: scene.borders.findIndex((other) => other.name === each.name) === n,
    }));
    const rings = [scene.mark].filter(Boolean).flatMap((mark) => [["white", 5], [mark.colour, 2]].map(([color, width]) => ({
      x: [mark.u], y: [mark.v], mode: "markers", hoverinfo: "skip", showlegend: false,
      marker: { symbol: "circle-open", size: 14, color, line: { width } },
    })));
    const span = (values) => (isWhole ? [-1.02, 1.02] : [values[0], values.at(-1)]);
    return plot(byId(id), [levels, ...lines, ...rings], {
      title: heading(isWhole ? "Visible space" : "Main beam"), height: 450, showlegend: true, legend: legend(-0.15),
      margin: { l: 55, r: 15, t: 35, b: 90 }, uirevision: isWhole ? "kept" : String(span(grid.u).concat(span(grid.v))),
      xaxis: axis("u = sin θ cos φ", { range: span(grid.u), showgrid: false, constrain: "domain" }),
      yaxis: axis("v = sin θ sin φ", { range: span(grid.v), showgrid: false, constrain: "domain", scaleanchor: "x" }),
    });
  }

  function drawCuts(scene) {
    const holder = byId("cuts");
    while (holder.children.length > scene.cuts.length) Plotly.purge(holder.removeChild(holder.lastChild));
    return scene.cuts.map((cut, n) => {
      const curve = {
        x: cut.angle, y: cut.level, mode: "lines", line: { color: BLUE, width: 1.3, simplify: false }, showlegend: false,
        customdata: cut.level.map((db) => db + scene.peakDbi),
        hovertemplate: "<b>%{y:.2f} dB</b>, %{customdata:.2f} dBi<extra></extra>",
      };
      const limits = cut.limits.map((each) => ({
        x: cut.angle, y: each.level, mode: "lines", name: plain(each.name), hovertemplate: "Limit %{y:.2f} dB<extra></extra>",
        line: { color: each.colour, dash: each.dash, width: 1.6 },
      }));
      return plot(holder.children[n] ?? holder.appendChild(document.createElement("div")), [curve, ...limits], {
        title: heading(cut.title), height: 300 + 12 * limits.length, hovermode: "x unified", hoverdistance: 3,
        showlegend: true, legend: legend(-0.25), margin: { l: 55, r: 15, t: 35, b: 65 + 12 * limits.length },
        xaxis: axis(cut.axis, { hoverformat: ".3f" }), yaxis: axis(LEVEL, { range: [data.floor, 3] }),
      });
    });
  }

  function drawSolid({ solid, peakDbi }) {
    const each = (value) => solid.level.map((row, j) => row.map((db, i) => value(solid.u[j][i], solid.v[j][i], db)));
    const radius = (db) => Math.max(1 - db / data.floor, 0);
    const surface = {
      type: "surface", surfacecolor: solid.level, cmin: data.floor, cmax: 0, ...SCALE, hoverinfo: "text",
      x: each((u, v, db) => u * radius(db)),
      y: each((u, v, db) => v * radius(db)),
      z: each((u, v, db) => Math.sqrt(Math.max(1 - u * u - v * v, 0)) * radius(db)),
      text: each((u, v, db) => {
        const [theta, phi] = angles(u, v).map((angle) => angle.toFixed(2));
        return `<b>${db.toFixed(2)} dB</b>, ${(db + peakDbi).toFixed(2)} dBi<br>θ ${theta}°, φ ${phi}°`;
      }),
      contours: { x: { highlight: false }, y: { highlight: false }, z: { highlight: false } },
      lighting: { ambient: 0.85, diffuse: 0.3 },
    };
    const bare = (text) => ({ title: { text }, showticklabels: false, showspikes: false });
    const camera = { eye: { x: 1.3, y: -1.7, z: 0.8 } };
    return plot(byId("solid"), [surface], {
      height: 560, margin: { l: 0, r: 0, t: 10, b: 0 },
      scene: { xaxis: bare("x"), yaxis: bare("y"), zaxis: bare("z"), aspectmode: "data", camera },
    });
  }

  function drawTiles(scene, tiles) {
    const name = byId("colouring").value, colours = data.layout.colours[name];
    const [cmin, cmax, title] = name === "phase" ? [-180, 180, "Phase (°)"] : [0, 1, "Amplitude, relative to the largest"];
    // A trace for each colour draws far faster than one for each tile.
    const fills = colours.map((fillcolor) => ({
      x: [], y: [], mode: "lines", fill: "toself", fillcolor, hoverinfo: "skip",
      line: { color: INK, width: tiles.ends.length > 2000 ? 0.3 : 0.8, simplify: false },
    }));
    tiles.ends.forEach((end, n) => {
      const fill = fills[Math.round(((scene[name][n] - cmin) / (cmax - cmin)) * (colours.length - 1))];
      for (let k = tiles.ends[n - 1] ?? 0; k < end; k++) {
        fill.x.push(tiles.outlines[0][k]);
        fill.y.push(tiles.outlines[1][k]);
      }
    });
    // The element nearest to the pointer lies in the tile under it.
    const elements = {
      x: tiles.elements[0], y: tiles.elements[1], mode: "none",
      customdata: tiles.owner.map((n) => [tiles.numbers[n], plain(tiles.shapes[tiles.shape[n]]), scene.amplitude[n], scene.phase[n]]),
      hovertemplate: "<b>Tile %{customdata[0]}</b> (%{customdata[1]})<br>Amplitude %{customdata[2]:.4f}<br>" +
        "Phase %{customdata[3]:.2f}°<extra></extra>",
    };
    const numbers = {
      x: tiles.spots[0], y: tiles.spots[1], text: tiles.numbers.map(String), mode: "text", hoverinfo: "skip",
      visible: tiles.ends.length <= MOST_NUMBERS,
      textfont: { size: tiles.ends.length > 200 ? 8 : 11, color: scene[name].map((each) => (Math.abs(each) > 0.85 * cmax ? "white" : INK)) },
    };
    const leftOut = {
      x: tiles.leftOut[0], y: tiles.leftOut[1], mode: "markers", marker: { symbol: "x", color: RED },
      hovertemplate: "Element left out<extra></extra>",
    };
    const bar = {
      x: [null], y: [null], mode: "markers", hoverinfo: "skip",
      marker: {
        color: [cmin], cmin, cmax, colorscale: colours.map((each, n) => [n / (colours.length - 1), each]),
        colorbar: { title: { text: title, side: "right" }, thickness: 12 },
      },
    };
    return plot(byId("tiles"), [...fills.filter((each) => each.x.length), numbers, leftOut, bar, elements], {
      height: 700, showlegend: false, hovermode: "closest", hoverdistance: -1,
      xaxis: axis("x (wavelengths)", { showgrid: false }), yaxis: axis("y (wavelengths)", { showgrid: false, scaleanchor: "x" }),
    });
  }

  function drawFlat(scene, tiles) {
    const { perLobe } = scene.map;
    byId("figures").textContent = scene.figures.join(" · ");
    byId("sampling").textContent = (scene.mark ? `The ring marks this. ${scene.mark.name}. ` : "") + (perLobe >= 6 ? "" :
      `The whole map has ${perLobe.toFixed(1)} points to a lobe, so unlike a cut it may miss a lobe's top.`);
    byId("part").textContent = tiles.ends.length < tiles.tilesInAll ? `These are the ${tiles.ends.length} central tiles.` : "";
    return Promise.all([drawMap("map", scene, scene.map, true), drawMap("close-up", scene, scene.closeUp, false), ...drawCuts(scene)]);
  }

  // What each part shows. The 3-D plot is slow without a graphics card, so it follows a choice only when in sight.
  const layout = unpack(data.layout), drawn = {};
  let scene, isSolidInSight = false;
  async function draw() {
    const chosen = data.scenes[byId("beam").selectedIndex][byId("frequency").selectedIndex];
    const colouring = byId("colouring").value, isNew = drawn.flat !== chosen;
    if (isNew) await drawFlat((scene = await unpack(chosen)), await layout);
    if (isNew || drawn.colouring !== colouring) await drawTiles(scene, await layout);
    Object.assign(drawn, { flat: chosen, colouring });
    if (drawn.solid !== chosen && (isSolidInSight || !drawn.solid)) {
      // The other plots appear first.
      await new Promise((resume) => setTimeout(resume, 50));
      await drawSolid(scene);
      drawn.solid = chosen;
    }
  }

  // One drawing at a time, so that the last choice is the one that stays.
  let queue = Promise.resolve(), waiting = 0;
  function redraw() {
    byId("explore").ariaBusy = ++waiting > 0;
    queue = queue.then(draw).catch(console.error).then(() => { byId("explore").ariaBusy = --waiting > 0; });
  }
  byId("explore").addEventListener("change", redraw);
  new IntersectionObserver((changes) => {
    isSolidInSight = changes.at(-1).isIntersecting;
    redraw();
  }, { rootMargin: "200px" }).observe(byId("solid"));
})();
