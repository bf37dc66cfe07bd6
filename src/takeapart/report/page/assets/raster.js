// Draws the bodies of page/scene.py. It is a software rasteriser with a depth buffer, so that the
// page needs no graphics card and no library.
//   A *camera* has `yaw`, `pitch`, `centre`, and `span`: the length that fills the shorter side.
//   An *item* is a body to draw: its `body`, `offset`, `rgb`, and `isActive`, with which it shows
//   through the bodies in front of it.

const plus = (a, b, times = 1) => a.map((value, i) => value + b[i] * times);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const ORIGIN = [0, 0, 0];
const HIGHLIGHT = [255, 140, 40];
const CORNER_VIEWS = [0.5, -0.5].flatMap((pitch) => [0, 1, 3, 2].map((turns) => ({ yaw: -0.6 + (turns * Math.PI) / 2, pitch })));

function readModel(bodies) {
  function bytes(text) {
    const binary = atob(text);
    const array = new Uint8Array(binary.length);
    for (let i = 0; i < array.length; i++) array[i] = binary.charCodeAt(i);
    return array.buffer;
  }
  return bodies.map((body, number) => {
    const vertices = new Uint16Array(bytes(body.vertices));
    const faces = new (vertices.length > 3 * 65535 ? Uint32Array : Uint16Array)(bytes(body.faces));
    const [low, high] = [[65535, 65535, 65535], [0, 0, 0]];
    for (let i = 0; i < vertices.length; i++) {
      low[i % 3] = Math.min(low[i % 3], vertices[i]);
      high[i % 3] = Math.max(high[i % 3], vertices[i]);
    }
    return { ...body, number, vertices, faces, low, high, ...boxOf(low, high), projected: new Float32Array(vertices.length) };
  });
}

function boxOf(low, high) {
  const sides = plus(high, low, -1);
  return { sides, centre: plus(low, sides, 0.5), size: Math.hypot(...sides) || 1 };
}

function boxAround(items) {
  const drawn = items.filter(({ body }) => body.faces.length);
  const corner = (name, choose) => ORIGIN.map((_, i) => drawn.map(({ body, offset }) => body[name][i] + offset[i]).reduce((a, b) => choose(a, b)));
  return drawn.length ? boxOf(corner("low", Math.min), corner("high", Math.max)) : boxOf(ORIGIN, ORIGIN);
}

// Returns the unit vectors that point right, down and away on the screen.
function screenAxes({ yaw, pitch }) {
  const [c, s, cp, sp] = [yaw, pitch].flatMap((angle) => [Math.cos(angle), Math.sin(angle)]);
  return [[c, -s, 0], [-s * sp, -c * sp, -cp], [s * cp, c * cp, -sp]];
}

// Writes a body's projected triangles into the pixel buffers, row by row.
function rasterise({ projected: p, faces, number }, width, height, depths, owners, shades) {
  for (let f = 0; f < faces.length; f += 3) {
    let a = 3 * faces[f], b = 3 * faces[f + 1], c = 3 * faces[f + 2], swap;
    if (p[a + 1] > p[b + 1]) (swap = a), (a = b), (b = swap);
    if (p[b + 1] > p[c + 1]) (swap = b), (b = c), (c = swap);
    if (p[a + 1] > p[b + 1]) (swap = a), (a = b), (b = swap);
    const ay = p[a + 1], by = p[b + 1], cy = p[c + 1];
    const top = Math.max(0, Math.ceil(ay)), bottom = Math.min(height, Math.ceil(cy));
    if (top >= bottom) continue;
    const ax = p[a], bx = p[b], cx = p[c], az = p[a + 2];
    if (Math.max(0, Math.ceil(Math.min(ax, bx, cx))) >= Math.min(width, Math.max(ax, bx, cx))) continue;
    const ux = bx - ax, uy = by - ay, uz = p[b + 2] - az, vx = cx - ax, vy = cy - ay, vz = p[c + 2] - az;
    const nz = ux * vy - uy * vx;
    if (nz === 0) continue;
    const dzdx = (uz * vy - uy * vz) / nz, dzdy = (ux * vz - uz * vx) / nz;
    const shade = 160 + (95 * (0.72 - 0.35 * dzdx - 0.6 * dzdy)) / Math.sqrt(1 + dzdx * dzdx + dzdy * dzdy);
    const longSlope = vx / vy, upperSlope = ux / uy, lowerSlope = (cx - bx) / (cy - by);
    for (let row = top; row < bottom; row++) {
      const long = ax + (row - ay) * longSlope;
      const short = row < by ? ax + (row - ay) * upperSlope : bx + (row - by) * lowerSlope;
      const left = Math.max(0, Math.ceil(Math.min(long, short))) | 0;
      const end = row * width + (Math.min(width, Math.ceil(Math.max(long, short))) | 0);
      let depth = az + (left - ax) * dzdx + (row - ay) * dzdy;
      for (let pixel = row * width + left; pixel < end; pixel++, depth += dzdx) {
        if (depth < depths[pixel]) (depths[pixel] = depth), (owners[pixel] = number), (shades[pixel] = shade);
      }
    }
  }
}

function createRenderer(width, height) {
  // By pixel: the depth, number and shade of the nearest body, and the nearest active body. -1 is none.
  const [depths, owners, shades, active] = [Float32Array, Int32Array, Uint8Array, Int32Array].map((Kind) => new Kind(width * height));
  const image = new ImageData(width, height);
  let [rows, shift, scale] = [[], [], 1];
  const project = (point) => rows.map((row, axis) => shift[axis] + dot(row, point));

  function drawItem({ body, offset }) {
    const [x, y] = project(plus(body.centre, offset));
    const reach = (body.size * scale) / 2;
    if (x + reach < 0 || x - reach > width || y + reach < 0 || y - reach > height) return;
    const { vertices: v, projected } = body;
    project(offset).forEach((start, axis) => {
      const [x, y, z] = rows[axis];
      for (let i = 0; i < v.length; i += 3) projected[i + axis] = start + x * v[i] + y * v[i + 1] + z * v[i + 2];
    });
    rasterise(body, width, height, depths, owners, shades);
  }
  function render(camera, items) {
    scale = Math.min(width, height) / camera.span;
    rows = screenAxes(camera).map((row) => plus(ORIGIN, row, scale));
    shift = [width / 2, height / 2, 0].map((middle, axis) => middle - dot(rows[axis], camera.centre));
    depths.fill(Infinity);
    owners.fill(-1);
    items.filter((item) => item.isActive).forEach(drawItem);
    active.set(owners);
    items.filter((item) => !item.isActive).forEach(drawItem);
  }
  // Colours the pixels, darker along outlines, creases and jumps in depth.
  function paint(items) {
    const pixels = image.data.fill(0);
    const colours = new Uint8ClampedArray(3 + 3 * items.reduce((most, { body }) => Math.max(most, body.number), 0));
    for (const { body, rgb } of items) colours.set(rgb, 3 * body.number);
    for (let pixel = width; pixel < owners.length - width; pixel++) {
      const owner = owners[pixel];
      if (owner < 0) continue;
      const isBorder = owners[pixel - 1] !== owner || owners[pixel - width] !== owner || owners[pixel + 1] < 0 || owners[pixel + width] < 0;
      const isCrease = Math.abs(shades[pixel] - shades[pixel - 1]) + Math.abs(shades[pixel] - shades[pixel - width]) > 40;
      const isStep = Math.abs(2 * depths[pixel] - depths[pixel - width] - depths[pixel + width]) > 6;
      const light = (shades[pixel] / 255) * (isBorder ? 0.45 : isCrease || isStep ? 0.7 : 1);
      const hidden = active[pixel] === owner ? -1 : active[pixel];
      for (let channel = 0; channel < 3; channel++) {
        const front = colours[3 * owner + channel] * light;
        pixels[4 * pixel + channel] = hidden < 0 ? front : (front + colours[3 * hidden + channel]) / 2;
      }
      pixels[4 * pixel + 3] = 255;
    }
    return image;
  }
  // Returns the number of the body at a pixel or within `reach` of it, or -1.
  function bodyAt(x, y, reach) {
    let [found, least] = [-1, Infinity];
    for (let row = Math.max(0, y - reach); row <= Math.min(height - 1, y + reach); row++) {
      for (let column = Math.max(0, x - reach); column <= Math.min(width - 1, x + reach); column++) {
        const [owner, distance] = [owners[row * width + column], Math.hypot(column - x, row - y)];
        if (owner >= 0 && distance < least) [found, least] = [owner, distance];
      }
    }
    return found;
  }
  const visibleArea = () => owners.reduce((area, owner, pixel) => area + (owner >= 0 && owner === active[pixel]), 0);
  return { width, height, project, bodyAt, render, visibleArea, draw: (camera, items) => (render(camera, items), paint(items)) };
}

// Returns the view from which most of the active items can be seen, on the side towards which
// they leave. A view must be clearly better to replace an earlier one, so that the camera is calm.
const trialRenderer = createRenderer(48, 48);
function bestView(items, direction, first = CORNER_VIEWS[0]) {
  const { centre, size } = boxAround(items.filter((item) => item.isActive));
  let [best, most] = [first, -1];
  for (const { yaw, pitch } of new Set([first, ...CORNER_VIEWS])) {
    if (direction && dot(screenAxes({ yaw, pitch })[2], direction) > 0) continue;
    trialRenderer.render({ yaw, pitch, centre, span: size }, items);
    const area = trialRenderer.visibleArea();
    if (area > 1.4 * most) [best, most] = [{ yaw, pitch }, area];
  }
  return best;
}
