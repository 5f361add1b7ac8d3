package dev.stoa.node.segments;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.Cut;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import dev.stoa.proto.format.ValueSample;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Estimates, from a sample, how many of a chunk's values lie in a range. Immutable. */
final class Histogram {
  private static final int SAMPLE_SIZE = 4096;
  private static final int SAMPLED_PAGES = 32;
  private static final int FORM_HEAP_BYTES = 48;

  private final ValueSample sample;
  private final int count;

  Histogram(ValueSample sample) {
    this.sample = sample;
    this.count = sample.getFormsCount();
  }

  /** Reads a few evenly spaced pages. */
  static Histogram of(ChunkPages chunk) {
    StripeReader reader = chunk.reader();
    int pages = Math.min(SAMPLED_PAGES, reader.pageCount());
    int[] chosen =
        IntStream.range(0, pages)
            .map(i -> (2 * i + 1) * reader.pageCount() / (2 * pages))
            .toArray();
    double stride =
        Math.max(1, Arrays.stream(chosen).map(reader::pageRows).sum() / (double) SAMPLE_SIZE);
    VectorBuilder forms = new VectorBuilder(DataType.VARBINARY);
    long valueBytes = 0;
    boolean slow = false;
    for (int page : chosen) {
      Vector values = reader.page(chunk.columnId(), chunk.type(), page);
      // Each is from anywhere within its stride, so as not to beat with a cycle in the data.
      int[] rows =
          IntStream.range(0, (int) Math.ceil(values.size() / stride))
              .map(
                  i ->
                      (int) (i * stride)
                          + Math.floorMod(KeyHash.mix((long) page * SAMPLE_SIZE + i), (int) stride))
              .filter(row -> row < values.size() && !values.isNull(row))
              .toArray();
      Vector taken = values.take(rows, rows.length);
      PlainBytesVector encoded = OrderedForm.encode(List.of(taken), rows.length);
      for (int row = 0; row < rows.length; row++) {
        forms.appendBytes(
            encoded.data(), encoded.start(row), Math.min(encoded.length(row), Cut.MAX_KEPT_BYTES));
      }
      // A segment packs its integers at least as tightly as a page does.
      valueBytes +=
          values instanceof IntegerVector
              ? values.heapBytes() * rows.length / values.size()
              : taken.heapBytes();
      slow |= values instanceof PlainBytesVector || values instanceof WideVector;
    }
    BytesVector drawn = (BytesVector) forms.build();
    ValueSample.Builder sample =
        ValueSample.newBuilder()
            .setValues(chunk.values())
            .setSlowToScan(slow)
            .setPairBytes(Integer.BYTES + (int) (valueBytes / Math.max(1, drawn.size())));
    for (int row : BytesSort.order(drawn)) {
      sample.addForms(UnsafeByteOperations.unsafeWrap(drawn.get(row)));
    }
    return new Histogram(sample.setSpread(new Histogram(sample.build()).spread(chunk)).build());
  }

  ValueSample sample() {
    return sample;
  }

  long heapBytes() {
    return sample.getSerializedSize() + (long) FORM_HEAP_BYTES * count;
  }

  double size(ValueRange range) {
    return rank(range.high()) - rank(range.low());
  }

  double size(ValueRanges ranges) {
    double size = 0;
    for (ValueRange range : ranges.ranges()) {
      size += size(range);
    }
    return size;
  }

  /** Returns about how many values lie below a cut. */
  double rank(Cut cut) {
    int above = 0;
    for (int high = count; above < high; ) {
      int middle = (above + high) >>> 1;
      if (cut.isBelow(sample.getForms(middle))) {
        high = middle;
      } else {
        above = middle + 1;
      }
    }
    if (above == 0 || above == count) {
      return above == 0 ? 0 : sample.getValues();
    }
    return (above - 0.5 + fraction(sample.getForms(above - 1), cut.bytes(), sample.getForms(above)))
        * sample.getValues()
        / count;
  }

  /**
   * Returns a cut with about so many values below it, just below a value of the sample if there is
   * any.
   */
  Cut cutAt(double rank) {
    double index = rank * count / sample.getValues();
    if (!(index >= 0 && index < count)) {
      return index < 0 ? Cut.LOWEST : Cut.HIGHEST;
    }
    return Cut.before(sample.getForms((int) index));
  }

  /** Returns the mean share of the values that a page's statistics admit. */
  private double spread(ChunkPages chunk) {
    return IntStream.range(0, chunk.reader().pageCount())
            .mapToObj(page -> chunk.reader().statistics(chunk.columnId(), page))
            .filter(page -> !page.getLower().isEmpty())
            .mapToDouble(page -> size(ValueRange.closed(page.getLower(), page.getUpper())))
            .sum()
        / Math.max(1, sample.getValues())
        / chunk.reader().pageCount();
  }

  /**
   * Tells how far a string lies from one to the next, by reading what follows their common start as
   * digits.
   */
  private static double fraction(ByteString from, ByteString between, ByteString to) {
    int common = 0;
    while (common < from.size() && common < to.size() && from.byteAt(common) == to.byteAt(common)) {
      common++;
    }
    double start = digits(from, common);
    double length = digits(to, common) - start;
    return length > 0 ? (digits(between, common) - start) / length : 0;
  }

  private static double digits(ByteString form, int from) {
    long number = 0;
    for (int at = from; at < from + 6; at++) {
      number = number << Byte.SIZE | (at < form.size() ? form.byteAt(at) & 0xFF : 0);
    }
    return (double) number;
  }
}
