package dev.stoa.core.key;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import java.math.BigInteger;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class KeySieveTest {
  private static long[] passing(Vector keys, Vector values) {
    long[] mask = Bits.all(values.size());
    KeySieve.read(KeySieve.of(keys).toBytes()).keep(values, mask);
    return mask;
  }

  private static Vector longs(LongStream values) {
    long[] all = values.toArray();
    return LongVector.of(all, all.length, null);
  }

  @Test
  void closeIntegersPassExactly() {
    Vector keys = longs(LongStream.of(-70, 0, 65));
    Vector values =
        longs(LongStream.of(Long.MIN_VALUE, -71, -70, -1, 0, 64, 65, 66, Long.MAX_VALUE));
    assertThat(Bits.rows(passing(keys, values))).containsExactly(2, 4, 6);
  }

  @Test
  void scatteredKeysAllPassAndFewOthersDo() {
    Vector keys =
        longs(
            LongStream.concat(
                new Random(1).longs(5000), LongStream.of(Long.MIN_VALUE, Long.MAX_VALUE)));
    assertThat(Bits.count(passing(keys, keys))).isEqualTo(keys.size());
    assertThat(Bits.count(passing(keys, longs(LongStream.range(0, 100_000))))).isLessThan(1500);
  }

  @Test
  void aDecimalPassesWhateverItsVectorsForm() {
    Vector narrow = longs(LongStream.of(7, -9));
    BigInteger[] values = {
      BigInteger.valueOf(-9), BigInteger.TWO.pow(64).add(BigInteger.valueOf(7))
    };
    Vector wide = new WideVector(values, 2, null);
    assertThat(Bits.rows(passing(narrow, wide))).containsExactly(0);
    assertThat(Bits.rows(passing(wide, narrow))).containsExactly(1);
  }

  @Test
  void bytesThatAreCutShortAreRefused() {
    ByteString whole = KeySieve.of(longs(LongStream.of(0, 1000))).toBytes();
    for (int length : new int[] {0, 17, whole.size() - 1, whole.size() - 8}) {
      assertThatThrownBy(() -> KeySieve.read(whole.substring(0, length)))
          .hasMessageContaining("malformed");
    }
  }
}
