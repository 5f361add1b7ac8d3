package dev.stoa.core.key;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class KeyNumbersTest {
  static LongStream seeds() {
    return LongStream.range(0, 60);
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void numbersKeysByFirstAppearanceInEveryForm(long seed) {
    Random random = new Random(seed);
    List<DataType> types = new ArrayList<>(List.of(Samples.TYPES.get((int) seed % 10)));
    while (seed >= 30 && types.size() < 2 + seed % 2) {
      types.add(Samples.TYPES.get(random.nextInt(10)));
    }
    KeyNumbers numbers = new KeyNumbers(types);
    Map<ByteString, Integer> model = new LinkedHashMap<>();
    for (int page = 0; page < 6; page++) {
      Batch keys = page(random, types);
      List<ByteString> forms = forms(keys);
      int[] before = forms.stream().mapToInt(form -> model.getOrDefault(form, -1)).toArray();
      KeyNumbers.Finder finder = numbers.finder();
      for (int time = 0; time < 2; time++) {
        assertThat(Arrays.copyOf(finder.find(keys), keys.rows())).isEqualTo(before);
      }
      forms.forEach(form -> model.putIfAbsent(form, model.size()));
      int[] after = forms.stream().mapToInt(model::get).toArray();
      for (int time = 0; time < 2; time++) {
        assertThat(Arrays.copyOf(numbers.add(keys), keys.rows())).isEqualTo(after);
      }
    }
    int from = random.nextInt(model.size() + 1);
    assertThat(forms(numbers.keys(from, numbers.size())))
        .isEqualTo(List.copyOf(model.keySet()).subList(from, model.size()));
  }

  @Test
  void tellsNullFromTheEmptyStringInALargeTable() {
    KeyNumbers numbers = new KeyNumbers(List.of(DataType.VARCHAR));
    int rows = 100_000;
    Vector keys =
        Samples.of(DataType.VARCHAR, rows, row -> row == 7 ? null : row == 9 ? "" : "k" + row);
    for (int time = 0; time < 2; time++) {
      assertThat(numbers.add(new Batch(List.of(keys), rows)))
          .isEqualTo(IntStream.range(0, rows).toArray());
    }
  }

  @Test
  void stringsOfEveryLengthDifferInAnyByte() {
    for (int length = 1; length < 40; length++) {
      byte[] plain = new byte[length];
      for (int at = 0; at < length; at++) {
        byte[] other = new byte[length + 1];
        assertThat(BytesVector.equal(plain, 0, length, other, 1, length + 1)).isTrue();
        other[at + 1] = 1;
        assertThat(BytesVector.equal(plain, 0, length, other, 1, length + 1)).isFalse();
      }
    }
  }

  private static Batch page(Random random, List<DataType> types) {
    int rows = random.nextInt(4) == 0 ? random.nextInt(3) : random.nextInt(600);
    List<Vector> columns = new ArrayList<>();
    for (DataType type : types) {
      Vector plain = Samples.vector(random, type, rows);
      if (plain instanceof LongVector integers && random.nextBoolean()) {
        columns.add(PackedVector.pack(integers));
      } else if (plain instanceof PlainBytesVector strings && rows > 0 && random.nextBoolean()) {
        LongVector codes =
            LongVector.of(random.longs(rows, 0, rows).toArray(), rows, plain.nulls());
        columns.add(
            new DictionaryVector(
                PackedVector.pack(codes),
                new PlainBytesVector(strings.data(), strings.offsets(), rows, null)));
      } else {
        columns.add(plain);
      }
    }
    return new Batch(columns, rows);
  }

  private static List<ByteString> forms(Batch keys) {
    PlainBytesVector forms = OrderedForm.encode(keys.columns(), keys.rows());
    return IntStream.range(0, keys.rows())
        .mapToObj(row -> ByteString.copyFrom(forms.get(row)))
        .toList();
  }
}
