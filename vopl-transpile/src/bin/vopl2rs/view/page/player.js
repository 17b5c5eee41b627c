// The position in a reel. It fetches the frame there, or while playing those ahead.

import { Outdated } from "./api.js";
import { clamp, oneAtATime, sleep } from "./dom.js";
import { Speakers } from "./speakers.js";

/** @typedef {import("./reel.js").Reel} Reel */
/** @typedef {import("./reel.js").Shot} Shot */
/** @typedef {import("./marks.js").Range} Range */

/**
 * @typedef {object} Audience
 * @property {() => { width: number, withSources: boolean }} wants
 * @property {() => Range | undefined} loop What to play over and over, if anything.
 * @property {(shot: Shot) => void} show
 * @property {() => void} moved The position has changed, or whether it plays.
 * @property {() => void} lag The picture is not yet that of the position, and has not been for a while.
 * @property {(error: unknown) => void} fail
 */

/**
 * @typedef {object} Playing
 * @property {Reel} reel
 * @property {number} last
 * @property {Range} [loop]
 * @property {{ shot: Shot, time: number }[]} queue Each with its time on the clock.
 * @property {import("./speakers.js").Clock} [clock]
 */

/** Frames are played at the first of these widths that keeps up. */
const WIDTHS = [960, 640, 480];
/** So many seconds are fetched ahead, to bridge the seek at a cut. */
const AHEAD = 4;
const MOST_QUEUED = 120;
const MOST_IN_BATCH = 6;
/** A picture that takes more seconds is late. */
const PATIENCE = 0.5;
/** A batch should take about so many seconds. */
const BATCH_TIME = 0.25;

export class Player {
  frame = 0;
  /** Where the user has gone. It outlasts a reel that is too short, or has other frames. */
  time = 0;
  /** @type {Reel | undefined} */
  reel;
  speakers = new Speakers();
  #audience;
  /** @type {Playing | undefined} */
  #playing;
  #isFetching = false;

  /** @param {Audience} audience */
  constructor(audience) {
    this.#audience = audience;
  }

  get isPlaying() {
    return this.#playing !== undefined;
  }

  /** Waits until other work would hold up no picture. While it plays, that may be never, so it gives up. */
  async idle() {
    const hasLead = () => (this.#playing?.queue.length ?? 0) > MOST_IN_BATCH;
    for (let waited = 0; this.isPlaying ? !hasLead() && waited < PATIENCE : this.#isFetching; waited += 0.05) {
      await sleep(0.05);
    }
  }

  /**
   * Goes on at the same time in another reel.
   * @param {Reel} reel
   */
  open(reel) {
    this.reel?.close();
    this.reel = reel;
    this.frame = reel.frameAt(this.time);
    this.#resume();
  }

  /** @param {number} frame */
  seek(frame) {
    this.#goTo(frame);
    this.#resume();
  }

  play() {
    if (this.frame === this.reel?.last) this.#goTo(0);
    this.#start();
    this.#audience.moved();
  }

  pause() {
    this.#stop();
    this.seek(this.frame);
  }

  /** Fetches the current frame as the audience wants it now. */
  refresh = oneAtATime(async () => {
    if (!this.reel || this.isPlaying) return;
    const { width, withSources } = this.#audience.wants();
    const timer = setTimeout(this.#audience.lag, 1000 * PATIENCE);
    this.#isFetching = true;
    try {
      const [shot] = await this.reel.shots([this.frame], width, withSources);
      if (!this.isPlaying) this.#audience.show(shot);
    } catch (error) {
      this.#audience.fail(error);
    }
    clearTimeout(timer);
    this.#isFetching = false;
  });

  /** @param {number} frame */
  #goTo(frame) {
    if (!this.reel) return;
    this.frame = clamp(frame, 0, this.reel.last);
    this.time = this.reel.timeOf(this.frame);
  }

  #resume() {
    if (this.isPlaying) this.#start();
    else this.refresh();
    this.#audience.moved();
  }

  #stop() {
    this.#playing?.clock?.stop();
    this.#playing = undefined;
  }

  #start() {
    this.#stop();
    if (!this.reel) return;
    const loop = this.#audience.loop();
    if (loop && (this.frame < loop.first || this.frame > loop.last)) this.#goTo(loop.first);
    /** @type {Playing} */
    const playing = { reel: this.reel, last: loop?.last ?? this.reel.last, loop, queue: [] };
    this.#playing = playing;
    /** @param {unknown} error */
    const fail = (error) => {
      // The reel that replaces an outdated one plays on.
      if (this.#playing !== playing || error instanceof Outdated) return;
      this.#stop();
      this.#audience.moved();
      this.#audience.fail(error);
    };
    this.#fetchAhead(playing, fail).catch(fail);
    const checkStart = () => this.#playing === playing && !playing.clock && this.#audience.lag();
    setTimeout(checkStart, 1000 * PATIENCE);
  }

  /**
   * @param {Playing} playing
   * @param {(error: unknown) => void} fail
   */
  async #fetchAhead(playing, fail) {
    const { reel, last, loop, queue } = playing;
    const pace = new Pace(reel.frameLength);
    let next = this.frame;
    const course = { start: reel.timeOf(next), end: reel.endOf(last), again: loop && reel.timeOf(loop.first) };
    const startClock = await this.speakers.prepare(reel, course, fail);
    const lapLength = course.end - (course.again ?? course.end);
    let laps = 0;
    while (this.#playing === playing) {
      const clockTime = playing.clock?.now() ?? course.start;
      if (next > last) {
        if (!loop) return;
        next = loop.first;
        // Laps that are over are left out.
        laps = Math.max(laps + 1, Math.ceil((clockTime - course.end) / lapLength));
      }
      const delay = laps * lapLength;
      const now = clockTime - delay;
      if (reel.timeOf(next) > now + AHEAD || queue.length >= MOST_QUEUED) {
        pace.relax();
        await sleep(0.02);
        continue;
      }
      // Frames that would come too late are left out.
      if (reel.timeOf(next) < now) next = Math.min(last, reel.frameAt(now + pace.count * pace.cost));
      const frames = Array.from({ length: pace.count }, (_, position) => next + position * pace.step);
      const wanted = frames.filter((frame) => frame <= last);
      const { width, withSources } = this.#audience.wants();
      const started = performance.now();
      const shots = await reel.shots(wanted, Math.min(width, pace.width), withSources);
      queue.push(...shots.map((shot) => ({ shot, time: reel.timeOf(shot.frame) + delay })));
      next += frames.length * pace.step;
      pace.note((performance.now() - started) / 1000 / wanted.length);
      if (!playing.clock && this.#playing === playing) {
        playing.clock = startClock();
        this.#present(playing);
      }
    }
  }

  /** @param {Playing} playing */
  #present(playing) {
    const { reel, last, loop, queue, clock } = playing;
    if (this.#playing !== playing || !clock) return;
    const now = clock.now();
    let due;
    while (queue.length > 0 && queue[0].time <= now + 1e-6) due = queue.shift()?.shot;
    if (due) {
      this.#goTo(due.frame);
      this.#audience.show(due);
      this.#audience.moved();
    }
    if (loop || now < reel.endOf(last)) {
      requestAnimationFrame(() => this.#present(playing));
    } else {
      this.#goTo(last);
      this.pause();
    }
  }
}

/** Chooses a size, and how many frames to skip, from how long frames take. */
class Pace {
  #frameLength;
  #level = 0;
  /** @type {number[]} */
  #costs = [];

  /** @param {number} frameLength */
  constructor(frameLength) {
    this.#frameLength = frameLength;
  }

  /** Seconds a frame: the least of the latest batches, since a seek says nothing of the next. */
  get cost() {
    return this.#costs.length > 1 ? Math.min(...this.#costs) : 0;
  }

  get width() {
    return WIDTHS[this.#level];
  }

  get count() {
    return this.#costs.length > 1 ? clamp(Math.floor(BATCH_TIME / this.cost), 2, MOST_IN_BATCH) : 3;
  }

  get step() {
    const isSmallest = this.#level === WIDTHS.length - 1;
    return isSmallest ? Math.max(1, Math.ceil(this.cost / this.#frameLength)) : 1;
  }

  /** @param {number} cost */
  note(cost) {
    this.#costs = [...this.#costs.slice(-2), cost];
    if (this.cost > 0.7 * this.#frameLength && this.#level < WIDTHS.length - 1) this.#level++;
  }

  /** For when all that is wanted ahead has come. */
  relax() {
    if (this.#level === 0 || this.#costs.length < 3 || this.cost > 0.3 * this.#frameLength) return;
    this.#level--;
    this.#costs = [];
  }
}
