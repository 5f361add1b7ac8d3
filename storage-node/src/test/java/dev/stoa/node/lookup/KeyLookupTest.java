package dev.stoa.node.lookup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Samples;
import dev.stoa.node.load.TestTablet;
import dev.stoa.node.snapshot.TabletSnapshot;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class KeyLookupTest {
  private final TestTablet tablet = new TestTablet(512 << 20);

  @Test
  void answersInTheOrderOfTheRequestAcrossStripes() {
    tablet.commit(tablet.part(1, 3, 5, 7), tablet.part(8, 2, 6));

    KeyLookup.Found found =
        KeyLookup.get(snapshot(TestTablet.SCHEMA), keys(6, 4, 5, 99, 6, 1), List.of(2, 1));

    assertThat(found.keyPositions()).containsExactly(0, 2, 4, 5);
    assertThat(Samples.cells(DataType.BIGINT, found.rows().column(0)))
        .containsExactly(6L, 5L, 6L, 1L);
    assertThat(Samples.cells(DataType.VARCHAR, found.rows().column(1)))
        .containsExactly("note 6", null, "note 6", "note 1");
  }

  @Test
  void anEmptyTabletHasNoRows() {
    assertThat(KeyLookup.get(snapshot(TestTablet.SCHEMA), keys(1), List.of(1)).rows().rows())
        .isZero();
  }

  @Test
  void refusesAnUnknownColumnAndATableWithoutAKey() {
    Schema keyless = new Schema(TestTablet.SCHEMA.columns(), List.of());

    assertThatThrownBy(() -> KeyLookup.get(snapshot(TestTablet.SCHEMA), keys(1), List.of(9)))
        .hasMessageContaining("id 9");
    assertThatThrownBy(() -> KeyLookup.get(snapshot(keyless), keys(1), List.of(1)))
        .hasMessageContaining("no primary key");
  }

  @Test
  void refusesAResultOverTheLimit() {
    tablet.commit(tablet.part(1));

    assertThatThrownBy(
            () ->
                KeyLookup.get(
                    snapshot(TestTablet.SCHEMA),
                    keys(LongStream.generate(() -> 1).limit(5000).toArray()),
                    Collections.nCopies(2000, 2)))
        .hasMessageContaining("limit of 64 MiB");
  }

  private static Batch keys(long... ids) {
    return new Batch(TestTablet.rows(ids).columns().subList(1, 3), ids.length);
  }

  private TabletSnapshot snapshot(Schema schema) {
    return TestTablet.snapshot(schema, tablet.manifest(), tablet.store, tablet.cache);
  }
}
