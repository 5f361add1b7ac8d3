package dev.stoa.it.evolution;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.cluster.TestClient;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Ways in which changes of schema and shared files have given wrong answers in similar systems. */
class SchemaCasesTest {
  @RegisterExtension final Fixture stoa = new Fixture();

  @Test
  void rowsFromBeforeAColumnHaveNullInIt() {
    stoa.run(
        "CREATE TABLE $t (id INT PRIMARY KEY) WITH (tablets = 1, auto_clean = false)",
        "INSERT INTO $t VALUES (1)",
        "ALTER TABLE $t ADD COLUMN g INT",
        "INSERT INTO $t VALUES (2, 40), (3, 50)");
    for (int cleanings = 0; cleanings < 2; cleanings++) {
      assertThat(stoa.lines("SELECT id FROM $t WHERE g NOT IN (40)")).containsExactly("3");
      assertThat(stoa.lines("SELECT id FROM $t WHERE g NOT IN (40, NULL)")).isEmpty();
      assertThat(stoa.lines("SELECT id FROM $t WHERE g IS DISTINCT FROM 40 ORDER BY id"))
          .containsExactly("1", "3");
      stoa.client.clean(stoa.expand("$t"));
    }
  }

  @Test
  void aNewColumnHasNothingOfADroppedOneOfItsName() {
    stoa.run(
        "CREATE TABLE $t (id INT PRIMARY KEY, c INT) WITH (auto_clean = false)",
        "INSERT INTO $t VALUES (1, 1), (2, 2)");
    stoa.client.clean(stoa.expand("$t"));
    stoa.run(
        "UPDATE $t SET c = 9 WHERE id = 1",
        "ALTER TABLE $t DROP COLUMN c",
        "ALTER TABLE $t ADD COLUMN c INT");
    assertThat(stoa.lines("SELECT * FROM $t ORDER BY id")).containsExactly("1|null", "2|null");
  }

  @Test
  void outputsHoldUncleanedWrites() {
    stoa.run(
        "CREATE TABLE $t (id INT PRIMARY KEY, e INT, a VARCHAR) WITH (auto_clean = false)",
        "CREATE TABLE $none (id INT PRIMARY KEY, e INT, a VARCHAR)",
        "CREATE TABLE $bosses (e INT PRIMARY KEY, boss INT)",
        "INSERT INTO $t VALUES (1, 1, 'old'), (2, 1, 'old'), (3, 2, 'gone')",
        "INSERT INTO $bosses VALUES (1, 5), (2, 6)");
    stoa.client.clean(stoa.expand("$t"));
    stoa.run(
        "UPDATE $t SET a = 'new' WHERE e = 1",
        "DELETE FROM $t WHERE id = 3",
        "COPY TABLE $t TO $copy",
        "DECOMPOSE TABLE $t INTO $s (id, e), $d (e, a)",
        "MERGE TABLES $t, $bosses INTO $merged",
        "UNION TABLES $t, $none INTO $union",
        "PARTITION TABLE $t INTO $new WHERE a = 'new', $rest");
    for (String output : List.of("$copy", "$s JOIN $d USING (e)", "$merged", "$union", "$new")) {
      assertThat(stoa.lines("SELECT id, a FROM " + output + " ORDER BY id"))
          .as(output)
          .containsExactly("1|new", "2|new");
    }
    assertThat(stoa.lines("SELECT * FROM $d")).containsExactly("1|new");
    assertThat(stoa.lines("SELECT * FROM $rest")).isEmpty();
  }

  @Test
  void everyWayToInsertGivesAColumnItsDefault() {
    stoa.run(
        "CREATE TABLE $t (id INT PRIMARY KEY, c INT NOT NULL DEFAULT 7, pad VARCHAR)",
        "INSERT INTO $t (id) VALUES (1)",
        "UPSERT INTO $t (id, pad) VALUES (2, 'x')",
        "INSERT INTO $t VALUES (3, DEFAULT, '" + "x".repeat(1 << 20) + "')",
        "INSERT INTO $t (id, pad) SELECT 3 + n, pad FROM $t, (VALUES (1), (2), (3), (4), (5)) v (n) WHERE id = 3");
    stoa.table("$t").insert(Map.of("id", 9));
    assertThat(stoa.lines("SELECT c, count(*) FROM $t GROUP BY c")).containsExactly("7|9");
  }

  @Test
  void sharedFilesStayUntilTheirLastTableGoes() {
    try (RestartableCluster cluster = new RestartableCluster(Map.of())) {
      TestClient client = cluster.client();
      client.execute(
          "CREATE TABLE a (id INT PRIMARY KEY, s VARCHAR) WITH (history = '0s', auto_clean = false)");
      Random random = new Random(1);
      client.execute(
          IntStream.range(0, 5_000)
              .mapToObj(id -> "(%s, '%x%x')".formatted(id, random.nextLong(), random.nextLong()))
              .collect(Collectors.joining(", ", "INSERT INTO a VALUES ", "")));
      client.clean("a");
      List<List<Object>> rows = client.rows("SELECT * FROM a ORDER BY id");
      List.of("COPY TABLE a TO b", "COPY TABLE b TO c", "DROP TABLE a", "DROP TABLE b")
          .forEach(client::execute);
      client.collectGarbage();
      cluster.restartNodes();

      assertThat(client.rows("SELECT * FROM c ORDER BY id")).isEqualTo(rows);
      client.verify();
      client.execute("DROP TABLE c");
      assertThat(client.collectGarbage()).as("at least the random bits").isGreaterThan(5_000 * 16);
    }
  }
}
