// Returns the animation (see attachControls) of a product in 3D. It is a software rasteriser with
// a depth buffer, so that the page needs no graphics card and no library. A body is one part: its
// keys are keyframes of its offset, its span is the time of its step, and it is hidden from `gone`.
function sceneAnimation(canvas, { bodies, size, up }) {
  const bytes = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer;
  for (const body of bodies) {
    body.vertices = new Uint16Array(bytes(body.vertices));
    body.faces = new (body.vertices.length > 3 * 65535 ? Uint32Array : Uint16Array)(bytes(body.faces));
    body.projected = new Float32Array(body.vertices.length);
    body.rgb = [1, 3, 5].map((i) => parseInt(body.colour.slice(i, i + 2), 16));
  }
  const width = (canvas.width = devicePixelRatio > 1 ? 1440 : 1120);
  const height = (canvas.height = Math.round((width * 8.5) / 16));
  const context = canvas.getContext("2d");
  const image = context.createImageData(width, height);
  // By pixel: the depth, number and shade of the nearest body. The number is -1 for none.
  const depths = new Float32Array(width * height);
  const owners = new Int16Array(width * height);
  const shades = new Uint8Array(width * height);
  // By pixel: the nearest body that is being removed. It shows through those in front of it.
  const active = new Int16Array(width * height);
  const view = { yaw: -0.6, pitch: 0.5, zoom: 1 };
  let shownTime = 0;

  // Returns the projection matrix. Its rows give right, down and away on the screen.
  function camera() {
    const scale = (view.zoom * 0.95 * height) / (Math.hypot(...size) || 1);
    const [c, s, cp, sp] = [view.yaw, view.pitch].flatMap((a) => [Math.cos(a), Math.sin(a)]);
    const rows = [[c, -s, 0], [-s * sp, -c * sp, -cp], [s * cp, c * cp, -sp]];
    return rows.map(([x, y, z]) => (up === "y" ? [x, z, -y] : [x, y, z]).map((v) => v * scale));
  }

  // Writes a body's projected triangles into the pixel buffers.
  function rasterise(body, number) {
    const { projected: p, faces } = body;
    for (let f = 0; f < faces.length; f += 3) {
      const a = 3 * faces[f], b = 3 * faces[f + 1], c = 3 * faces[f + 2];
      const x = p[a], y = p[a + 1], z = p[a + 2];
      const ux = p[b] - x, uy = p[b + 1] - y, uz = p[b + 2] - z;
      const vx = p[c] - x, vy = p[c + 1] - y, vz = p[c + 2] - z;
      const left = Math.max(0, Math.ceil(x + Math.min(0, ux, vx)));
      const right = Math.min(width - 1, x + Math.max(0, ux, vx));
      const top = Math.max(0, Math.ceil(y + Math.min(0, uy, vy)));
      const bottom = Math.min(height - 1, y + Math.max(0, uy, vy));
      const nz = ux * vy - uy * vx;
      if (left > right || top > bottom || nz === 0) continue;
      const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz;
      const lit = (Math.sign(nz) * (0.35 * nx + 0.6 * ny + 0.72 * nz)) / Math.hypot(nx, ny, nz);
      const shade = 160 + 95 * lit;
      for (let row = top; row <= bottom; row++) {
        for (let column = left, pixel = row * width + left; column <= right; column++, pixel++) {
          const u = ((column - x) * vy - (row - y) * vx) / nz;
          const v = ((row - y) * ux - (column - x) * uy) / nz;
          const depth = z + u * uz + v * vz;
          if (u >= -1e-6 && v >= -1e-6 && u + v <= 1 + 1e-6 && depth < depths[pixel]) {
            depths[pixel] = depth;
            owners[pixel] = number;
            shades[pixel] = shade;
          }
        }
      }
    }
  }

  // Colours the canvas from the pixel buffers, darker along outlines, creases and jumps in depth.
  function paint(colours) {
    const pixels = image.data.fill(0);
    for (let pixel = width; pixel < owners.length - width; pixel++) {
      const owner = owners[pixel];
      if (owner < 0) continue;
      const border = owners[pixel - 1] !== owner || owners[pixel - width] !== owner || owners[pixel + 1] < 0 || owners[pixel + width] < 0;
      const crease = Math.abs(shades[pixel] - shades[pixel - 1]) + Math.abs(shades[pixel] - shades[pixel - width]) > 40;
      const step = Math.abs(2 * depths[pixel] - depths[pixel - width] - depths[pixel + width]) > 6;
      const light = (shades[pixel] / 255) * (border ? 0.45 : crease || step ? 0.7 : 1);
      const behind = active[pixel] >= 0 && active[pixel] !== owner;
      for (let channel = 0; channel < 3; channel++) {
        const front = colours[owner][channel] * light;
        pixels[4 * pixel + channel] = behind ? (front + colours[active[pixel]][channel]) / 2 : front;
      }
      pixels[4 * pixel + 3] = 255;
    }
    context.putImageData(image, 0, 0);
  }

  function draw(time) {
    const [rows, middle] = [camera(), [width / 2, height * 0.55, 0]];
    const isActive = (body) => body.span && body.span[0] <= time && time < body.span[1] && time > 0;
    shownTime = time;
    depths.fill(Infinity);
    owners.fill(-1);
    const drawBody = (body, number) => {
      if (body.gone !== null && time >= body.gone) return;
      const moved = body.keys.length ? interpolate(body.keys, time) : [0, 0, 0];
      const { vertices: v, projected } = body;
      rows.forEach(([x, y, z], axis) => {
        const [dx, dy, dz] = moved.map((offset, i) => offset - size[i] / 2);
        const shift = middle[axis] + x * dx + y * dy + z * dz;
        for (let i = 0; i < v.length; i += 3) projected[i + axis] = shift + x * v[i] + y * v[i + 1] + z * v[i + 2];
      });
      rasterise(body, number);
      if (body.label) labels.push([body.label, projected[0], projected[1]]);
    };
    const labels = [];
    bodies.forEach((body, number) => isActive(body) && drawBody(body, number));
    active.set(owners);
    bodies.forEach((body, number) => isActive(body) || drawBody(body, number));
    paint(bodies.map((body) => body.rgb.map((c) => (isActive(body) ? 20 + 1.1 * c : 160 + 0.4 * c))));
    context.font = `${width / 85}px sans-serif`;
    for (const [text, x, y] of labels) context.fillText(text, x, y + width / 70, width / 12);
    const captions = bodies.filter(isActive).map((body) => body.caption);
    const out = steps.filter((body) => body.span[1] <= time).length;
    return captions.join("\n") || `${out} of ${steps.length} parts are out.`;
  }

  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => {
    if (!event.buttons) return;
    view.yaw += event.movementX / 150;
    view.pitch = Math.max(-1.57, Math.min(1.57, view.pitch + event.movementY / 150));
    draw(shownTime);
  };
  const steps = bodies.filter((body) => body.span);
  return {
    end: Math.max(...steps.map((body) => body.span[1])),
    stops: steps.map(({ span: [start, end] }) => start + 0.55 * (end - start)),
    rate: 1,
    draw,
    zoom(factor) {
      view.zoom *= factor;
      draw(shownTime);
    },
  };
}
