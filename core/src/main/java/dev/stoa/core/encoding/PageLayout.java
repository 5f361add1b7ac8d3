package dev.stoa.core.encoding;

import dev.stoa.core.type.DataType;

/** How a page stores its values that are not null. A layout's tag is part of the format. */
enum PageLayout {
  INTEGERS(0, DataType.Storage.INTEGER),
  WIDE_INTEGERS(1, DataType.Storage.INTEGER),
  SCALED_DOUBLES(2, DataType.Storage.DOUBLE),
  DOUBLE_BITS(3, DataType.Storage.DOUBLE),
  STRINGS(4, DataType.Storage.BYTES),
  DICTIONARY_CODES(5, DataType.Storage.BYTES);

  private final int tag;
  private final DataType.Storage storage;

  PageLayout(int tag, DataType.Storage storage) {
    this.tag = tag;
    this.storage = storage;
  }

  static PageLayout read(Input in, DataType type) {
    int tag = in.readByte();
    for (PageLayout layout : values()) {
      if (layout.tag == tag && layout.storage == type.storage()) {
        return layout;
      }
    }
    throw new IllegalArgumentException(type + " has no page layout " + tag);
  }

  void write(Output out) {
    out.writeByte(tag);
  }
}
