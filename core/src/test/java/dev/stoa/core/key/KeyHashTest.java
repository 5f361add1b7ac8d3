package dev.stoa.core.key;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Samples;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KeyHashTest {
  /** Stored rows were placed by these values, so they can never change. */
  @ParameterizedTest
  @CsvSource({
    "'', 9ca066f1a4ab2eea",
    "'80', bfc075de7a20bb68",
    "'812a', 511a054605781dbf",
    "'0153746f6100', 3675f96d605cc69a",
    "'0102030405060708', 91bb6a99d45c7079",
    "'ffeeddccbbaa99887766554433221100ff', 4647b0ba8337892f"
  })
  void hashesAreFixedWhereverTheBytesLie(String key, String hash) {
    byte[] bytes = HexFormat.of().parseHex(key);
    byte[] surrounded = HexFormat.of().parseHex("aaaaaa" + key + "bb".repeat(9));
    long expected = HexFormat.fromHexDigitsToLong(hash);

    assertThat(KeyHash.of(bytes, 0, bytes.length)).isEqualTo(expected);
    assertThat(KeyHash.of(surrounded, 3, 3 + bytes.length)).isEqualTo(expected);
  }

  @Test
  void risingKeysSpreadEvenlyOverTablets() {
    PlainBytesVector keys =
        OrderedForm.encode(List.of(Samples.of(DataType.BIGINT, 64_000, row -> row)), 64_000);
    int[] counts = new int[16];
    for (int row = 0; row < keys.size(); row++) {
      counts[(int) (KeyHash.tabletHash(KeyHash.of(keys, row)) >>> 28)]++;
    }

    assertThat(IntStream.of(counts)).allMatch(count -> count > 3_750 && count < 4_250);
  }
}
