//! Element IDs, from RFC 9559.

pub const EBML: u32 = 0x1a45_dfa3;
pub const DOC_TYPE: u32 = 0x4282;
pub const DOC_TYPE_VERSION: u32 = 0x4287;
pub const SEGMENT: u32 = 0x1853_8067;
pub const INFO: u32 = 0x1549_a966;
pub const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;

pub const TRACKS: u32 = 0x1654_ae6b;
pub const TRACK: u32 = 0xae;
pub const TRACK_NUMBER: u32 = 0xd7;
pub const TRACK_UID: u32 = 0x73c5;
pub const TRACK_TYPE: u32 = 0x83;
pub const NAME: u32 = 0x536e;
pub const LANGUAGE: u32 = 0x22_b59c;
pub const CODEC: u32 = 0x86;
pub const CODEC_PRIVATE: u32 = 0x63a2;
pub const CODEC_DELAY: u32 = 0x56aa;
pub const DEFAULT_DURATION: u32 = 0x23_e383;

pub const AUDIO: u32 = 0xe1;
pub const SAMPLE_RATE: u32 = 0xb5;
pub const CHANNELS: u32 = 0x9f;

pub const VIDEO: u32 = 0xe0;
pub const WIDTH: u32 = 0xb0;
pub const HEIGHT: u32 = 0xba;
pub const DISPLAY_WIDTH: u32 = 0x54b0;
pub const DISPLAY_HEIGHT: u32 = 0x54ba;
pub const DISPLAY_UNIT: u32 = 0x54b2;
pub const INTERLACING: u32 = 0x9a;
pub const FIELD_ORDER: u32 = 0x9d;
pub const FOURCC: u32 = 0x2e_b524;
pub const COLOUR: u32 = 0x55b0;
pub const MATRIX: u32 = 0x55b1;
pub const SITING_ACROSS: u32 = 0x55b7;
pub const SITING_DOWN: u32 = 0x55b8;
pub const RANGE: u32 = 0x55b9;
pub const TRANSFER: u32 = 0x55ba;
pub const PRIMARIES: u32 = 0x55bb;
pub const MAX_CLL: u32 = 0x55bc;
pub const MAX_FALL: u32 = 0x55bd;
pub const MASTERING: u32 = 0x55d0;
pub const RED_X: u32 = 0x55d1;

pub const CHAPTERS: u32 = 0x1043_a770;
pub const EDITION: u32 = 0x45b9;
pub const CHAPTER: u32 = 0xb6;
pub const CHAPTER_UID: u32 = 0x73c4;
pub const CHAPTER_START: u32 = 0x91;
pub const CHAPTER_END: u32 = 0x92;
pub const CHAPTER_DISPLAY: u32 = 0x80;
pub const CHAPTER_STRING: u32 = 0x85;

pub const CLUSTER: u32 = 0x1f43_b675;
pub const TIMESTAMP: u32 = 0xe7;
pub const BLOCK_GROUP: u32 = 0xa0;
pub const BLOCK: u32 = 0xa1;
pub const REFERENCE: u32 = 0xfb;
pub const BLOCK_DURATION: u32 = 0x9b;
pub const DISCARD_PADDING: u32 = 0x75a2;
