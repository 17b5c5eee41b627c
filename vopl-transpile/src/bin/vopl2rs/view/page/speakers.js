// Plays a reel's sound, and gives the clock that its pictures follow.

import { sleep } from "./dom.js";

/** @typedef {import("./reel.js").Reel} Reel */
/** @typedef {{ now: () => number, stop: () => void }} Clock In seconds of the reel. It does not go back for a loop. */
/** @typedef {{ start: number, end: number, again?: number }} Course A loop goes from its end to `again`. */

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
   * @param {Course} course
   * @param {(error: unknown) => void} fail
   * @returns {Promise<() => Clock>}
   */
  async prepare(reel, course, fail) {
    const rate = reel.store.soundRate;
    const output = rate > 0 ? await this.#open(rate) : undefined;
    if (!output) return () => silentClock(course.start);
    const blocks = blocksOf(reel, course);
    let block = await blocks.next();
    return () => {
      const context = output.context;
      const origin = context.currentTime + 0.05 - course.start;
      const latency = context instanceof AudioContext ? context.outputLatency || 0 : 0;
      const voice = new GainNode(context);
      voice.connect(output);
      let isStopped = false;
      const feed = async () => {
        while (!block.done && !isStopped) {
          const due = origin + block.value.time;
          if (due > context.currentTime + AHEAD) {
            await sleep(0.1);
          } else {
            schedule(block.value.samples, voice, due);
            block = await blocks.next();
          }
        }
      };
      feed().catch(fail);
      return {
        now: () => Math.max(course.start, context.currentTime - latency - origin),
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
 * The sound, a second at a time, each part with its time on the clock.
 * @param {Reel} reel
 * @param {Course} course
 * @returns {AsyncGenerator<{ samples: Float32Array, time: number }, void>}
 */
async function* blocksOf(reel, { start, end, again }) {
  const rate = reel.store.soundRate;
  const last = Math.round(end * rate);
  /** @param {number} first */
  const blockFrom = (first) => reel.sound(first, Math.min(rate, last - first));
  for (let next = Math.round(start * rate); next < last; next += rate) {
    yield { samples: await blockFrom(next), time: next / rate };
  }
  if (again === undefined) return;
  const first = Math.round(again * rate);
  // A short loop comes round faster than its sound could be sought.
  const opening = await blockFrom(first);
  for (let lap = 1; first < last; lap++) {
    for (let next = first; next < last; next += rate) {
      const samples = next === first ? opening : await blockFrom(next);
      yield { samples, time: next / rate + lap * (end - again) };
    }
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
  if (samples.length === 0) return;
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
