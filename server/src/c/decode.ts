const MARKS: readonly (readonly [string, readonly number[]])[] = [
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

function strictly(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** C is mostly ASCII, so in UTF-16 most of every second byte is zero. */
function unmarkedWideEncoding(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const zeros = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (!sample.includes(0) || bytes.length % 2 !== 0) return undefined;
  const [even, odd] = [zeros(0), zeros(1)];
  if (odd > sample.length / 5 && even < odd / 8) return "utf-16le";
  return even > sample.length / 5 && odd < even / 8 ? "utf-16be" : undefined;
}

function decodeUtf32(bytes: Uint8Array): string | undefined {
  if (bytes.length < 4 || bytes.length % 4 !== 0) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const little = view.getUint32(0, true) === 0xfeff;
  if (!little && view.getUint32(0) !== 0xfeff) return undefined;
  let text = "";
  for (let offset = 4; offset < bytes.length; offset += 4) {
    const code = view.getUint32(offset, little);
    text += code <= 0x10ffff ? String.fromCodePoint(code) : "\ufffd";
  }
  return text;
}

/** Western text can be valid Shift-JIS by chance, but then it yields lone ideographs and no kana. */
function isJapanese(text: string): boolean {
  return /[\u3040-\u30ff]|[\u4e00-\u9fff\uff01-\uff9f]{2}|(?<![A-Za-z])[\u8868\u80fd\u5341](?![A-Za-z])/.test(text);
}

/** The text of a source file in any common encoding, without its byte-order mark. It never throws. */
export function decode(bytes: Uint8Array): string {
  const marked = MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte))?.[0];
  const encoding = marked ?? unmarkedWideEncoding(bytes);
  const text = decodeUtf32(bytes) ?? (encoding ? new TextDecoder(encoding).decode(bytes) : strictly("utf-8", bytes));
  if (text !== undefined) return text;
  const japanese = strictly("shift_jis", bytes);
  if (japanese !== undefined && isJapanese(japanese)) return japanese;
  // Streaming avoids a shortcut in some versions of Node that decodes Windows-1252 as Latin-1.
  return new TextDecoder("windows-1252").decode(bytes, { stream: true });
}
