// B-format from the server, turned with the listener's head and decoded for the ears, live.

import { complain, get, request } from "./api.js";

const RATE = 48_000;
const [W, Y, Z, X] = [0, 1, 2, 3];

export class Player extends EventTarget {
  heading = 0;
  playing = false;

  constructor() {
    super();
    this.context = new AudioContext({ sampleRate: RATE });
    this.ready = get("ears").then((filters) => this.#connect(filters));
    this.ready.catch(complain);
  }

  get position() {
    return Math.max(this.context.currentTime - this.began - (this.context.outputLatency || 0), 0);
  }

  get time() {
    return this.facts.start + (this.position / this.buffer.duration) * (this.facts.end - this.facts.start);
  }

  async play(query) {
    this.stop();
    const { signal } = (this.loading = new AbortController());
    this.context.resume();
    if (JSON.stringify(query) !== this.loaded) await this.#load(query, signal);
    await this.ready;
    signal.throwIfAborted();
    this.source = new AudioBufferSourceNode(this.context, { buffer: this.buffer });
    this.source.connect(this.input);
    this.source.onended = () => this.stop();
    this.source.start();
    [this.began, this.playing] = [this.context.currentTime, true];
    this.#tick(this.source);
  }

  stop() {
    this.loading?.abort();
    if (this.source) {
      this.source.onended = null;
      this.source.stop();
    }
    [this.source, this.playing] = [null, false];
    this.dispatchEvent(new Event("change"));
  }

  // Facing east, a source in the east is ahead: the field turns the other way.
  face(degrees) {
    this.heading = ((degrees % 360) + 360) % 360;
    const [cos, sin] = [Math.cos, Math.sin].map((part) => part((this.heading * Math.PI) / 180));
    [cos, -sin, sin, cos].forEach((gain, at) => this.turning?.[at].gain.setTargetAtTime(gain, this.context.currentTime, 0.015));
    this.dispatchEvent(new Event("change"));
  }

  // Each ear's level in decibels.
  levels() {
    return (this.ears ?? []).map((ear) => {
      const samples = new Float32Array(ear.fftSize);
      ear.getFloatTimeDomainData(samples);
      return this.playing ? 10 * Math.log10(samples.reduce((sum, one) => sum + one * one, 1e-9) / samples.length) : -Infinity;
    });
  }

  // The flow of sound from north and from east, in short pieces up to the playhead.
  flows(seconds, pieces) {
    const [w, west, north] = [W, Y, X].map((channel) => this.buffer.getChannelData(channel));
    const size = Math.round((seconds * this.buffer.sampleRate) / pieces);
    const last = Math.min(Math.round(this.position * this.buffer.sampleRate), w.length);
    return Array.from({ length: pieces }, (_, piece) => {
      const flow = [0, 0];
      for (let at = Math.max(last - (piece + 1) * size, 0); at < last - piece * size; at++) {
        flow[0] += (w[at] * north[at]) / size;
        flow[1] -= (w[at] * west[at]) / size;
      }
      return flow;
    });
  }

  async #load(query, signal) {
    const response = await request("sound", query, { signal });
    const samples = new Int16Array(await response.arrayBuffer());
    const length = samples.length / 4;
    this.facts = JSON.parse(response.headers.get("X-Sound"));
    this.buffer = new AudioBuffer({ length, numberOfChannels: 4, sampleRate: this.facts.rate });
    for (let channel = 0; channel < 4; channel++) {
      const target = this.buffer.getChannelData(channel);
      for (let at = 0; at < length; at++) target[at] = samples[channel * length + at] / 32_768;
    }
    this.loaded = JSON.stringify(query);
  }

  #connect(filters) {
    const { context } = this;
    this.input = new ChannelSplitterNode(context, { numberOfOutputs: 4 });
    const output = new GainNode(context, { gain: 0.6 }); // an ear can peak above W
    const decoders = filters.map((ears) => {
      const buffer = new AudioBuffer({ length: ears[0].length, numberOfChannels: 2, sampleRate: RATE });
      ears.forEach((taps, ear) => buffer.copyToChannel(Float32Array.from(taps), ear));
      const decoder = new ConvolverNode(context, { buffer, disableNormalization: true });
      decoder.connect(output);
      return decoder;
    });
    for (const channel of [W, Z]) this.input.connect(decoders[channel], channel);
    this.turning = [[X, X], [Y, X], [X, Y], [Y, Y]].map(([from, to]) => {
      const gain = new GainNode(context, { gain: Number(from === to) });
      this.input.connect(gain, from).connect(decoders[to]);
      return gain;
    });
    const sides = output.connect(new ChannelSplitterNode(context, { numberOfOutputs: 2 }));
    this.ears = [0, 1].map((side) => sides.connect(new AnalyserNode(context, { fftSize: 8192 }), side));
    output.connect(context.destination);
    this.face(this.heading);
  }

  #tick(source) {
    if (source !== this.source) return;
    this.dispatchEvent(new Event("change"));
    requestAnimationFrame(() => this.#tick(source));
  }
}
