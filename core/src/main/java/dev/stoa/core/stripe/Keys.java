package dev.stoa.core.stripe;

import com.google.protobuf.ByteString;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.KeyIndex;

/** Some primary keys to look for, in both of the forms that a search needs. */
public final class Keys {
  private final Batch values;
  private final PlainBytesVector ordered;

  /** Takes the key's columns, in key order. */
  public Keys(Batch values) {
    this.values = values;
    this.ordered = OrderedForm.encode(values.columns(), values.rows());
  }

  public int size() {
    return values.rows();
  }

  /** Returns the {@link KeyHash} of a key. */
  public long hash(int row) {
    return KeyHash.of(ordered, row);
  }

  /** Returns a copy of a key's {@link OrderedForm}. */
  public byte[] orderedForm(int row) {
    return ordered.get(row);
  }

  /** Returns whether a key lies between the least and the greatest of a stripe. */
  public boolean isWithin(int row, KeyIndex index) {
    return compare(row, index.getMinKey()) >= 0 && compare(row, index.getMaxKey()) <= 0;
  }

  /** Returns the {@link OrderedForm} of all the keys. */
  public PlainBytesVector orderedForms() {
    return ordered;
  }

  Batch values() {
    return values;
  }

  boolean hasNull(int row) {
    for (Vector column : values.columns()) {
      if (column.isNull(row)) {
        return true;
      }
    }
    return false;
  }

  private int compare(int row, ByteString bound) {
    byte[] data = ordered.data();
    int start = ordered.start(row);
    int length = ordered.length(row);
    for (int i = 0; i < Math.min(length, bound.size()); i++) {
      int order = Byte.compareUnsigned(data[start + i], bound.byteAt(i));
      if (order != 0) {
        return order;
      }
    }
    return length - bound.size();
  }
}
