package dev.stoa.it.evolution;

import static dev.stoa.client.Expr.column;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.AsyncWriter;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.Column;
import dev.stoa.client.Evolution;
import dev.stoa.client.EvolutionJob;
import dev.stoa.client.InvalidRequestException;
import dev.stoa.client.InvalidValueException;
import dev.stoa.client.Result;
import dev.stoa.client.Row;
import dev.stoa.client.Scan;
import dev.stoa.client.Snapshot;
import dev.stoa.client.Table;
import dev.stoa.client.WriteBatch;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Whatever was opened before a table changed goes on by names, or fails and changes nothing. */
class StaleClientsTest {
  @RegisterExtension final Fixture stoa = new Fixture();

  @BeforeEach
  void create() {
    stoa.run(
        "CREATE TABLE $t (id BIGINT PRIMARY KEY, a BIGINT, b INT) WITH (tablets = 3)",
        "INSERT INTO $t VALUES (1, 2, 100), (2, 1, 200)");
  }

  private Table open() {
    return stoa.table("$t");
  }

  private List<String> rows() {
    return stoa.lines("SELECT * FROM $t ORDER BY id");
  }

  @Test
  void valuesFollowTheirNamesWhenColumnsSwapThem() {
    WriteBatch batch = open().newBatch().insert(Map.of("id", 3, "a", 30, "b", 300)).delete(2);
    AsyncWriter writer = open().newAsyncWriter();
    Scan scan = open().scan().where(column("a").eq(100));
    Table getter = open();
    assertThat(stoa.lines("SELECT a FROM $t WHERE id = 1")).containsExactly("2");

    stoa.run(
        "ALTER TABLE $t RENAME COLUMN a TO x",
        "ALTER TABLE $t RENAME COLUMN b TO a",
        "ALTER TABLE $t RENAME COLUMN x TO b");

    assertThat(batch.commit()).isEqualTo(2);
    writer.insert(Map.of("id", 4, "a", 40));
    writer.close();
    Result result = scan.execute();
    assertThat(result.columns())
        .map(Column::toString)
        .containsExactly("id BIGINT", "b BIGINT", "a INT");
    assertThat(result.toList()).map(Row::toString).containsExactly("{id=1, b=2, a=100}");
    assertThat(getter.get(3)).map(Row::toString).hasValue("{id=3, b=300, a=30}");
    assertThat(stoa.lines("SELECT a FROM $t WHERE id = 1")).containsExactly("100");
    assertThat(rows()).containsExactly("1|2|100", "3|300|30", "4|null|40");
  }

  @Test
  void newNamesAndWiderTypesAreLearnt() {
    WriteBatch batch = open().newBatch().insert(Map.of("id", 3, "b", 3));
    Table reader = open();
    Table writer = open();
    stoa.run(
        "ALTER TABLE $t ADD COLUMN c VARCHAR NOT NULL DEFAULT 'none'",
        "ALTER TABLE $t ALTER COLUMN b TYPE BIGINT");

    batch.insert(new TreeMap<>(Map.of("id", 4, "b", 1L << 40))).commit();
    writer.update(Map.of("id", 1, "c", "some"));

    assertThat(reader.scan().where(column("c").eq("some")).execute().toList()).hasSize(1);
    assertThat(rows())
        .containsExactly(
            "1|2|100|some", "2|1|200|none", "3|null|3|none", "4|null|1099511627776|none");
  }

  @Test
  void aLostColumnOrAValueThatNoLongerFitsFailsTheWholeBatch() {
    WriteBatch lost = open().newBatch().insert(Map.of("id", 3)).update(Map.of("id", 1, "b", 5));
    WriteBatch tooLarge =
        open().newBatch().insert(Map.of("id", 4)).update(Map.of("id", 1, "a", 1L << 40));
    Scan scan = open().scan().select("b");
    stoa.run("ALTER TABLE $t DROP COLUMN b", "ALTER TABLE $t ALTER COLUMN a TYPE INT");

    assertThatThrownBy(lost::commit)
        .isInstanceOf(InvalidRequestException.class)
        .hasMessageContaining("no longer has a column 'b'");
    assertThatThrownBy(tooLarge::commit)
        .isInstanceOf(InvalidValueException.class)
        .hasMessageContainingAll("'a'", "1099511627776");
    assertThatThrownBy(() -> scan.execute().toList())
        .isInstanceOf(InvalidRequestException.class)
        .hasMessageContaining("no column 'b'");
    assertThat(rows()).containsExactly("1|2", "2|1");
  }

  @Test
  void aKeyWithoutNamesIsNotTakenForAnother() {
    Table table = open();
    WriteBatch batch = open().newBatch().delete(1);
    stoa.run("ALTER TABLE $t ALTER PRIMARY KEY (a)");

    assertThatThrownBy(() -> table.delete(1))
        .hasMessageContaining("was [id] when the table was opened");
    assertThatThrownBy(() -> table.get(1))
        .hasMessageContaining("was [id] when the table was opened");
    assertThatThrownBy(batch::commit).isInstanceOf(InvalidRequestException.class);
    assertThat(open().get(1)).map(row -> row.getLong("id")).hasValue(2L);

    stoa.run("ALTER TABLE $t ALTER PRIMARY KEY (id)", "ALTER TABLE $t RENAME COLUMN id TO k");
    table.delete(1);
    assertThat(stoa.lines("SELECT k FROM $t")).containsExactly("2");
  }

  @Test
  void aLoadByPositionMeansTheColumnsThatItsCallerKnew() {
    Table table = open();
    stoa.run("ALTER TABLE $t ADD COLUMN c INT DEFAULT 7", "RENAME TABLE $t TO $u");
    try (BulkLoad load = table.beginLoad()) {
      load.addRow(3, 30, 300);
      load.addRow(4, 40, 400, 4);
      load.commit();
    }
    assertThat(table.name()).isEqualTo(stoa.expand("$u"));
    assertThat(stoa.lines("SELECT * FROM $u WHERE id > 2"))
        .containsExactlyInAnyOrder("3|30|300|7", "4|40|400|4");

    stoa.run("ALTER TABLE $u DROP COLUMN a");
    try (BulkLoad load = table.beginLoad()) {
      assertThatThrownBy(() -> load.addRow(5, 50, 500)).hasMessageContaining("lost its column 'a'");
    }
  }

  @Test
  void aChangeWaitsForALoadThatHasBegun() {
    EvolutionJob change;
    try (BulkLoad load = open().beginLoad()) {
      load.addRow(3, 30, 300);
      change = stoa.client.sdk().startEvolution(Evolution.dropColumn(stoa.expand("$t"), "a"));
      load.commit();
    }
    change.await();
    assertThat(rows()).containsExactly("1|100", "2|200", "3|300");
  }

  @Test
  void aPastSnapshotHasItsOwnColumns() {
    Table stale = open();
    Snapshot before = stoa.client.sdk().snapshot(stale);
    Iterator<Row> begun = open().scan().execute().iterator();
    Row first = begun.next();
    stoa.run("ALTER TABLE $t DROP COLUMN a", "ALTER TABLE $t ADD COLUMN a VARCHAR DEFAULT 'new'");
    Snapshot after = stoa.client.sdk().snapshot(open());

    assertThat(List.of(first, begun.next()))
        .map(Row::toString)
        .containsExactlyInAnyOrder("{id=1, a=2, b=100}", "{id=2, a=1, b=200}");
    assertThat(stale.at(after).get(1)).map(Row::toString).hasValue("{id=1, b=100, a=new}");
    for (Table table : List.of(stale, open())) {
      assertThat(table.at(before).get(1)).map(Row::toString).hasValue("{id=1, a=2, b=100}");
      assertThat(table.at(before).scan().where(column("a").eq(1)).execute().toList())
          .map(Row::toString)
          .containsExactly("{id=2, a=1, b=200}");
    }
    String both = "SELECT old.a, new.a FROM $t %s old JOIN $t new USING (id) WHERE new.id = 1";
    assertThat(stoa.lines("SELECT * FROM $t " + asOf(before) + " ORDER BY id"))
        .containsExactly("1|2|100", "2|1|200");
    assertThat(stoa.lines("SELECT * FROM $t " + asOf(after) + " ORDER BY id"))
        .containsExactly("1|100|new", "2|200|new");
    assertThat(stoa.lines(both.formatted(asOf(before)))).containsExactly("2|new");
  }

  private static String asOf(Snapshot snapshot) {
    return "FOR SYSTEM_TIME AS OF TIMESTAMP '"
        + DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss.SSSSSS", Locale.ROOT)
            .format(snapshot.time().atOffset(ZoneOffset.UTC))
        + "'";
  }
}
