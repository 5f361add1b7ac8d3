package dev.stoa.core.key;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class OrderedFormTest {
  private final Random random = new Random(3);

  static List<DataType> types() {
    return Samples.TYPES;
  }

  @ParameterizedTest
  @MethodSource("types")
  void ordersRowsAsTheirValuesDo(DataType type) {
    for (int round = 0; round < 40; round++) {
      List<DataType> types = List.of(type, Samples.TYPES.get(round % Samples.TYPES.size()));
      Batch batch = Samples.batch(random, types, 40);
      List<SortKey> keys =
          List.of(
              new SortKey(0, random.nextBoolean(), random.nextBoolean()),
              new SortKey(1, random.nextBoolean(), random.nextBoolean()));
      PlainBytesVector forms = OrderedForm.encode(batch, keys);
      for (int left = 0; left < batch.rows(); left++) {
        for (int right = 0; right < batch.rows(); right++) {
          int first = compare(types, batch, keys.get(0), left, right);
          int expected = first != 0 ? first : compare(types, batch, keys.get(1), left, right);
          assertThat(Integer.signum(forms.compare(left, forms, right)))
              .isEqualTo(Integer.signum(expected));
        }
      }
    }
  }

  @Test
  void decodesWhatItEncoded() {
    for (int round = 0; round < 50; round++) {
      Batch batch = Samples.batch(random, Samples.TYPES, 50);
      Batch decoded = OrderedForm.decode(Samples.TYPES, OrderedForm.encode(batch.columns(), 50));
      for (int row = 0; row < batch.rows(); row++) {
        List<Object> expected = new ArrayList<>(Values.row(Samples.TYPES, batch, row));
        expected.replaceAll(
            value -> value instanceof Double number ? (Object) (number + 0.0) : value);
        assertThat(Values.row(Samples.TYPES, decoded, row)).isEqualTo(expected);
      }
    }
  }

  @Test
  void hasTheDocumentedBytes() {
    assertThat(
            Stream.of(0L, 42L, 256L, -1L, -2L, -257L, Long.MIN_VALUE)
                .map(n -> hex(DataType.BIGINT, n)))
        .containsExactly("80", "812a", "820100", "7f", "7efe", "7dfeff", "778000000000000000");
    assertThat(Stream.of(0.0, -0.0, 1.0, -1.0, Double.NaN).map(n -> hex(DataType.DOUBLE, n)))
        .containsExactly(
            "80", "80", "883ff0000000000000", "77c00fffffffffffff", "887ff8000000000000");
    assertThat(hex(DataType.decimal(38, 0), BigInteger.ONE.shiftLeft(64)))
        .isEqualTo("89010000000000000000");
    assertThat(hex(DataType.VARCHAR, "a\0\1")).isEqualTo("01610101010200");
    assertThat(hex(DataType.INT, null)).isEqualTo("ff");
  }

  @Test
  void sortsStringsStably() {
    for (int size : Samples.SIZES) {
      for (Samples.Shape shape : Samples.Shape.values()) {
        BytesVector strings =
            (BytesVector) Samples.vector(random, DataType.VARBINARY, size, shape, 0);
        List<Integer> expected = new ArrayList<>(IntStream.range(0, size).boxed().toList());
        expected.sort(
            (left, right) -> Arrays.compareUnsigned(strings.get(left), strings.get(right)));
        assertThat(IntStream.of(BytesSort.order(strings)).boxed().toList()).isEqualTo(expected);
      }
    }
  }

  private static String hex(DataType type, Object value) {
    return HexFormat.of().formatHex(OrderedForm.encode(Values.single(type, value), 0));
  }

  private static int compare(List<DataType> types, Batch batch, SortKey key, int left, int right) {
    Vector vector = batch.column(key.column());
    if (vector.isNull(left) || vector.isNull(right)) {
      return Boolean.compare(vector.isNull(left), vector.isNull(right))
          * (key.nullsFirst() ? -1 : 1);
    }
    DataType type = types.get(key.column());
    int order = compare(Values.get(type, vector, left), Values.get(type, vector, right));
    assertThat(Integer.signum(ValueOrder.compare(vector, left, vector, right)))
        .isEqualTo(Integer.signum(order));
    return key.descending() ? -order : order;
  }

  @SuppressWarnings("unchecked") // Both are of one class, and the remaining classes are comparable.
  private static int compare(Object left, Object right) {
    if (left instanceof String text) {
      return Arrays.compare(text.codePoints().toArray(), ((String) right).codePoints().toArray());
    }
    if (left instanceof ByteString bytes) {
      return ByteString.unsignedLexicographicalComparator().compare(bytes, (ByteString) right);
    }
    if (left instanceof Double number) {
      return Double.compare(number + 0.0, (Double) right + 0.0);
    }
    return ((Comparable<Object>) left).compareTo(right);
  }
}
