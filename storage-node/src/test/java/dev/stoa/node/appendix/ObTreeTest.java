package dev.stoa.node.appendix;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ObTreeTest {
  private record Entry(long oid, int offset) {}

  @ParameterizedTest(name = "{0} entries over {1} oids")
  @CsvSource({"0,1", "1,1", "64,1", "65,1000", "5000,3", "5000,200", "300000,100000", "300000,0"})
  void behavesLikeAStablySortedList(int size, int oids) {
    Random random = new Random(size);
    ObTree tree = new ObTree();
    TreeMap<Long, List<Integer>> model = new TreeMap<>();
    for (int offset = 0; offset < size; offset++) {
      long oid = oids == 0 ? offset : 2L * random.nextInt(oids); // No oids stands for rising ones.
      tree.insert(oid, offset);
      model.computeIfAbsent(oid, unused -> new ArrayList<>()).add(offset);
    }
    int bound = 2 + (oids == 0 ? size : 2 * oids);
    for (int probe = 0; probe < 500; probe++) {
      long oid = random.nextInt(bound);
      int visible = random.nextInt(size + 1);
      int newest =
          model.getOrDefault(oid, List.of()).stream()
              .filter(offset -> offset <= visible)
              .reduce(ObTree.NOT_FOUND, Math::max);
      assertThat(tree.newest(oid, offset -> offset <= visible)).isEqualTo(newest);

      OidRange range =
          probe == 0
              ? new OidRange(0, Long.MAX_VALUE)
              : new OidRange(oid, oid + random.nextInt(100));
      List<Entry> found = new ArrayList<>();
      tree.forEach(range, (key, offset) -> found.add(new Entry(key, offset)));
      List<Entry> expected = new ArrayList<>();
      model
          .subMap(range.first(), true, range.last(), true)
          .forEach(
              (key, offsets) -> offsets.forEach(offset -> expected.add(new Entry(key, offset))));
      assertThat(found).isEqualTo(expected);
    }
  }

  @Test
  void risingOidsFillTheirLeaves() {
    ObTree tree = new ObTree();
    IntStream.range(0, 100_000).forEach(oid -> tree.insert(oid, oid));
    assertThat(tree.heapBytes()).isLessThan(15L * tree.size());
  }
}
