// Plays a reel's sound, and gives the clock that its pictures follow.

import { sleep } from "./dom.js";

/** @typedef {import("./reel.js").Reel} Reel */
/** @typedef {{ now: () => number, stop: () => void }} Clock In seconds of the reel. */

/** So many seconds of sound are kept ready. */
const AHEAD = 2;
/** A machine without a sound device never gets ready. */
const PATIENCE = 0.5;

export class Speakers {
  /** @type {GainNode | undefined} */
  #output;
  #volume = 1;

  /** @param {boolean} isMuted */
  mute(isMuted) {
    this.#volume = isMuted ? 0 : 1;
    if (this.#output) this.#output.gain.value = this.#volume;
  }

  /**
   * Gets ready, and gives what starts the sound and the clock.
   * @param {Reel} reel
   * @param {[number, number]} times When to start and to end.
   * @param {(error: unknown) => void} fail
   * @returns {Promise<() => Clock>}
   */
  async prepare(reel, [time, end], fail) {
    const rate = reel.store.soundRate;
    const output = rate > 0 ? await this.#open(rate) : undefined;
    if (!output) return () => silentClock(time);
    const first = Math.round(time * rate);
    /** @param {number} next */
    const blockFrom = (next) => reel.sound(next, Math.min(rate, Math.round(end * rate) - next));
    const samples = await blockFrom(first);
    return () => {
      const context = output.context;
      const origin = context.currentTime + 0.05 - first / rate;
      const latency = context instanceof AudioContext ? context.outputLatency || 0 : 0;
      const voice = new GainNode(context);
      voice.connect(output);
      let isStopped = false;
      const feed = async () => {
        for (let block = samples, next = first; block.length > 0 && !isStopped; ) {
          schedule(block, voice, origin + next / rate);
          next += block.length / 2;
          while (origin + next / rate > context.currentTime + AHEAD && !isStopped) await sleep(0.1);
          if (!isStopped) block = await blockFrom(next);
        }
      };
      feed().catch(fail);
      return {
        now: () => Math.max(time, context.currentTime - latency - origin),
        stop() {
          isStopped = true;
          voice.disconnect();
        },
      };
    };
  }

  /**
   * @param {number} sampleRate
   * @returns {Promise<GainNode | undefined>}
   */
  async #open(sampleRate) {
    if (!this.#output) {
      const context = new AudioContext({ sampleRate });
      this.#output = new GainNode(context, { gain: this.#volume });
      this.#output.connect(context.destination);
    }
    const context = /** @type {AudioContext} */ (this.#output.context);
    await Promise.race([context.resume(), sleep(PATIENCE)]);
    return context.state === "running" ? this.#output : undefined;
  }
}

/**
 * @param {number} time
 * @returns {Clock}
 */
function silentClock(time) {
  const started = performance.now();
  return { now: () => time + (performance.now() - started) / 1000, stop() {} };
}

/**
 * @param {Float32Array} samples
 * @param {AudioNode} output
 * @param {number} start On the clock of the output.
 */
function schedule(samples, output, start) {
  const context = output.context;
  const buffer = context.createBuffer(2, samples.length / 2, context.sampleRate);
  for (const channel of [0, 1]) {
    const own = buffer.getChannelData(channel);
    for (let index = 0; index < own.length; index++) own[index] = samples[2 * index + channel];
  }
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(output);
  // A block that comes late loses its start, and stays in time.
  const late = Math.max(0, context.currentTime - start);
  source.start(start + late, late);
}
