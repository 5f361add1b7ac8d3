package dev.stoa.core.vector;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StringHeadsTest {
  /** All different: zeros of each length around the limit, and those with one byte set. */
  private static final List<byte[]> STRINGS = neighbours();

  private final PlainBytesVector all = vector(STRINGS);

  @Test
  void aStringMatchesOnlyItself() {
    StringHeads heads = headsOf(all);
    for (int row = 0; row < all.size(); row++) {
      StringHeads one = headsOf(vector(List.of(STRINGS.get(row))));
      assertThat(
              IntStream.range(0, all.size())
                  .filter(other -> one.firstMismatch(heads, new int[] {other}) < 0))
          .containsExactly(row);
    }
  }

  @Test
  void takesWhatTheVectorHoldsAfterItHasGrown() {
    StringHeads heads = headsOf(vector(STRINGS.subList(0, 200)));
    heads.extend(all);
    int[] rows = new Random(1).ints(2000, 0, all.size()).toArray();

    PlainBytesVector taken = heads.take(rows, rows.length);

    for (int i = 0; i < rows.length; i++) {
      assertThat(taken.get(i)).isEqualTo(STRINGS.get(rows[i]));
    }
  }

  @Test
  void keysAreToldApartByThem() {
    KeyNumbers keys = new KeyNumbers(List.of(DataType.VARBINARY));
    assertThat(keys.add(new Batch(List.of(all), all.size())))
        .isEqualTo(IntStream.range(0, all.size()).toArray());
    int[] rows = new Random(2).ints(2000, 0, all.size()).toArray();

    assertThat(keys.finder().find(new Batch(List.of(all.take(rows, rows.length)), rows.length)))
        .isEqualTo(rows);
  }

  private static List<byte[]> neighbours() {
    List<byte[]> strings = new ArrayList<>();
    for (int length = 0; length <= 26; length++) {
      strings.add(new byte[length]);
      for (int at = 0; at < length; at++) {
        byte[] string = new byte[length];
        string[at] = (byte) 0xFF;
        strings.add(string);
      }
    }
    return strings;
  }

  private static PlainBytesVector vector(List<byte[]> strings) {
    VectorBuilder builder = new VectorBuilder(DataType.VARBINARY);
    strings.forEach(string -> builder.appendBytes(string, 0, string.length));
    return (PlainBytesVector) builder.build();
  }

  private static StringHeads headsOf(BytesVector strings) {
    StringHeads heads = new StringHeads();
    heads.reset(strings);
    return heads;
  }
}
