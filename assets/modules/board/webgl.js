// The WebGL layer: dots and hairlines, for what is too numerous for Cytoscape.
// Plotly's scattergl would do, but costs a 4.8 MB script before the first dot.

const VERTEX = `
  attribute vec4 spot; // x, y, size, hollow
  attribute vec4 colour;
  uniform vec4 frame;  // scale and shift, from metres to clip space
  uniform float grain;
  varying vec4 tint;
  varying float hole;
  void main() {
    gl_Position = vec4(spot.xy * frame.xy + frame.zw, 0.0, 1.0);
    gl_PointSize = spot.z * grain;
    tint = vec4(colour.rgb * colour.a, colour.a);
    hole = spot.w;
  }`;
const FRAGMENT = `
  precision mediump float;
  uniform bool dots;
  varying vec4 tint;
  varying float hole;
  void main() {
    float out_ = length(gl_PointCoord - 0.5);
    gl_FragColor = dots ? tint * (1.0 - smoothstep(0.4, 0.55, out_)) * (1.0 - hole * step(out_, 0.25)) : tint;
  }`;

export class WebglLayer {
  constructor(canvas) {
    this.canvas = canvas;
    this.dots = this.lines = 0;
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener("webglcontextrestored", () => {
      this.start();
      this.upload();
    });
  }

  start() {
    const gl = (this.gl = this.canvas.getContext("webgl", { antialias: false, depth: false }));
    if (!gl) return;
    this.program = gl.createProgram();
    for (const [type, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
      const shader = gl.createShader(type);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    gl.useProgram(this.program);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    this.buffers = { spot: gl.createBuffer(), colour: gl.createBuffer() };
  }

  load({ scene, box }, drawing, nodes, links, size, overlapped) {
    [this.dots, this.lines, this.corner] = [nodes.length, 2 * links.length, box];
    this.canvas.hidden = !this.dots && !this.lines;
    if (this.canvas.hidden) return;
    const spot = new Float32Array(4 * (this.lines + this.dots));
    const colour = new Uint8Array(spot.length);
    const parsed = new Map();
    let at = 0;
    // This runs for every node after each pan, so it allocates nothing.
    const put = (i, hex, opacity) => {
      if (!parsed.has(hex)) parsed.set(hex, parseInt(hex.slice(1), 16));
      const rgb = parsed.get(hex);
      spot[at] = scene.x[i] - box[0];
      colour[at++] = rgb >> 16;
      spot[at] = scene.y[i] - box[1];
      colour[at++] = (rgb >> 8) & 255;
      spot[at] = Math.max(2, size * (overlapped.has(i) ? 2.2 : drawing.looks[i].size));
      colour[at++] = rgb & 255;
      spot[at] = drawing.looks[i].hollow || overlapped.has(i) ? 1 : 0;
      colour[at++] = opacity;
    };
    for (const { tail, head, colour: hex } of links) for (const i of [tail, head]) put(i, hex, 110);
    for (const i of nodes) put(i, drawing.colours[i], drawing.faded[i] ? 30 : 255);
    this.data = { spot, colour };
    if (this.gl === undefined) this.start();
    this.upload();
  }

  upload() {
    const { gl } = this;
    for (const [name, data] of Object.entries(gl ? this.data : {})) {
      const place = gl.getAttribLocation(this.program, name);
      gl.bindBuffer(gl.ARRAY_BUFFER, this.buffers[name]);
      gl.bufferData(gl.ARRAY_BUFFER, data, gl.STATIC_DRAW);
      gl.enableVertexAttribArray(place);
      gl.vertexAttribPointer(place, 4, name === "spot" ? gl.FLOAT : gl.UNSIGNED_BYTE, name !== "spot", 0, 0);
    }
  }

  paint(camera, width, height) {
    if (!this.dots && !this.lines) return;
    const { gl, canvas } = this;
    const [toX, toY] = camera.projection();
    const [left, bottom, scale] = [toX(this.corner[0]), toY(this.corner[1]), camera.scale];
    const [across, up] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
    if (canvas.width !== across || canvas.height !== up) [canvas.width, canvas.height] = [across, up];
    if (!gl) return this.paintPlainly(left, bottom, scale);
    const uniform = (name) => gl.getUniformLocation(this.program, name);
    gl.viewport(0, 0, across, up);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.uniform4f(uniform("frame"), (2 * scale) / width, (2 * scale) / height, (2 * left) / width - 1, 1 - (2 * bottom) / height);
    gl.uniform1f(uniform("grain"), devicePixelRatio);
    gl.uniform1i(uniform("dots"), 0);
    gl.drawArrays(gl.LINES, 0, this.lines);
    gl.uniform1i(uniform("dots"), 1);
    gl.drawArrays(gl.POINTS, this.lines, this.dots);
  }

  /** For a browser without WebGL. */
  paintPlainly(left, bottom, scale) {
    const [pen, { spot, colour }] = [this.canvas.getContext("2d"), this.data];
    const point = (at) => [left + spot[at] * scale, bottom - spot[at + 1] * scale];
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (let at = 0; at < 4 * this.lines; at += 4) pen[at % 8 ? "lineTo" : "moveTo"](...point(at));
    pen.strokeStyle = "#8f99a570";
    pen.stroke();
    for (let at = 4 * this.lines; at < spot.length; at += 4) {
      const [[x, y], size] = [point(at), spot[at + 2]];
      pen.fillStyle = `rgb(${colour[at]} ${colour[at + 1]} ${colour[at + 2]} / ${colour[at + 3] / 255})`;
      pen.fillRect(x - size / 2, y - size / 2, size, size);
    }
  }
}
