package dev.stoa.core.encoding;

import java.util.List;

/** The encodings of an integer stream. An encoding's tag is part of the format. */
@SuppressWarnings("ImmutableEnumChecker") // Codecs have no fields.
enum IntegerEncoding {
  CONSTANT(0, new ConstantCodec()),
  BIT_PACKED(1, new BitPackedCodec()),
  VARINT(2, new VarintCodec()),
  RUN_LENGTH(3, new RunLengthCodec()),
  DELTA(4, new DeltaCodec()),
  DICTIONARY(5, new DictionaryCodec()),
  BITMAPS(6, new BitmapsCodec()),
  BYTE_PLANES(7, new BytePlanesCodec());

  private static final List<IntegerEncoding> ALL = List.of(values());

  private final int tag;
  private final IntegerCodec codec;

  IntegerEncoding(int tag, IntegerCodec codec) {
    this.tag = tag;
    this.codec = codec;
  }

  static IntegerEncoding ofTag(int tag) {
    for (IntegerEncoding encoding : ALL) {
      if (encoding.tag == tag) {
        return encoding;
      }
    }
    throw new IllegalArgumentException("there is no integer encoding " + tag);
  }

  int tag() {
    return tag;
  }

  IntegerCodec codec() {
    return codec;
  }

  /** Writes a whole stream: the tag, and then the values. */
  void write(Integers integers, Output out) {
    out.writeByte(tag);
    codec.write(integers, out);
  }
}
