package dev.stoa.core.key;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.data.Percentage.withPercentage;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Samples;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

class DistinctSketchTest {
  @Test
  void countsFewValuesExactlyByTheRulesOfEquality() {
    List<Double> values =
        Arrays.asList(0.0, -0.0, Double.NaN, Double.longBitsToDouble(-1), null, null, 1.0);
    DistinctSketch sketch = new DistinctSketch();
    sketch.add(Samples.of(DataType.DOUBLE, values.size(), values::get));
    assertThat(sketch.estimate()).isEqualTo(4);
  }

  @Test
  void twoSketchesTogetherEstimateTheirUnion() {
    DistinctSketch first = new DistinctSketch();
    DistinctSketch second = new DistinctSketch();
    first.add(Samples.of(DataType.INT, 60_000, row -> row));
    second.add(Samples.of(DataType.INT, 60_000, row -> 40_000 + row));
    second.hashes().forEach(first::addHash);
    assertThat(first.estimate()).isCloseTo(100_000, withPercentage(15));
  }
}
