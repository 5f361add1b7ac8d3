package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The order of joins, and the keys that they send to scans. */
class JoinsTest {
  private static Oracle oracle;

  @BeforeAll
  static void load() throws SQLException {
    oracle = new Oracle();
    oracle.createTable(
        "sales",
        "id INT, item BIGINT NOT NULL, shop INT, tag VARCHAR",
        rows(4000, n -> List.of(n, n % 400 * 1_000_003L, n % 40, "t" + n % 400)));
    oracle.createTable(
        "items",
        "item BIGINT NOT NULL, kind INT, tag VARCHAR",
        rows(400, n -> List.of(n * 1_000_003L, n % 40, "t" + n)));
    oracle.createTable("shops", "shop INT, town INT", rows(40, n -> List.of(n, n % 4)));
  }

  private static List<List<Object>> rows(int count, IntFunction<List<Object>> row) {
    return IntStream.range(0, count).mapToObj(row).toList();
  }

  @AfterAll
  static void close() throws SQLException {
    oracle.close();
  }

  private static String analyzed(String sql) throws SQLException {
    assertThat(oracle.check(sql)).isPositive();
    return oracle.stoa.explain("ANALYZE " + sql);
  }

  @Test
  void theMostSelectiveJoinComesFirstWhateverTheOrderOfFrom() throws SQLException {
    String sql =
        "SELECT id FROM items, shops, sales WHERE sales.item = items.item AND sales.shop = shops.shop AND ";
    assertThat(analyzed(sql + "kind = 7 AND town < 9"))
        .doesNotContain("Nested loop")
        .containsSubsequence("key: shop = shop", "key: item = item");
    assertThat(analyzed(sql + "kind < 99 AND town = 3"))
        .containsSubsequence("key: item = item", "key: shop = shop");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT id FROM sales JOIN shops USING (shop) WHERE town = 1 AND shops.shop < 4",
        "SELECT id FROM sales s JOIN items i ON s.shop = i.kind WHERE i.tag = 't1'",
        "SELECT id FROM items i LEFT JOIN sales s ON s.shop = i.kind WHERE i.tag = 't1'",
        "SELECT id FROM sales WHERE shop IN (SELECT kind FROM items WHERE tag = 't1')",
        "SELECT tag FROM items i WHERE tag IN ('t1', 't41') AND NOT EXISTS (SELECT * FROM sales WHERE shop = kind AND id < 0 + kind)",
        "SELECT n FROM (SELECT shop, count(*) n FROM sales GROUP BY 1) s, items WHERE shop = kind AND tag = 't1'"
      })
  void theSmallSidesKeysFilterTheLargeSidesScan(String sql) throws SQLException {
    assertThat(analyzed(sql)).containsPattern("filtered by a join's keys: shop");
  }

  @ParameterizedTest
  @ValueSource(strings = {"item", "tag"})
  void fewRowsPassASieveOfSparseOrTextKeys(String key) throws SQLException {
    assertThat(analyzed("SELECT id FROM sales JOIN items USING (" + key + ") WHERE kind = 7"))
        .containsPattern("rows matched: 1\\d0, .*filtered by a join's keys: " + key);
  }

  @Test
  void keysNeverFilterRowsThatAreKeptOrCounted() throws SQLException {
    for (String sql :
        List.of(
            "SELECT id, town FROM sales s LEFT JOIN shops h ON s.shop = h.shop AND town = 1",
            "SELECT id FROM sales WHERE item NOT IN (SELECT item FROM items WHERE kind = 1)",
            "SELECT id FROM (SELECT * FROM sales ORDER BY id LIMIT 900) s JOIN shops USING (shop) WHERE town = 1",
            "SELECT n FROM (SELECT shop, rank() OVER (ORDER BY id) n FROM sales) s JOIN shops USING (shop) WHERE town = 1")) {
      assertThat(analyzed(sql))
          .doesNotContainPattern("Scan sales .*\n( +(columns|order by|limit): .*\n)*.*filtered by");
    }
  }

  @Test
  void anEqualityInEveryArmOfAnOrIsAKey() throws SQLException {
    assertThat(
            analyzed(
                "SELECT id FROM sales s, items i WHERE (s.item = i.item AND kind = 1 AND id < 50) OR (s.item = i.item AND kind = 2 AND id > 70)"))
        .contains("Hash join", "filter: kind = 1 OR kind = 2", "filter: id < 50 OR id > 70");
  }

  @Test
  void aWrongForecastDoesNotFillTheMemory() {
    Database small = new Database(oracle.stoa.catalog, true, 200_000);
    // Each condition above a join is guessed to keep a quarter, and these keep every row.
    String many =
        "(SELECT a.id, a.shop FROM sales a JOIN sales b ON a.item = b.item AND a.id + b.id >= 0 LIMIT 1000000)";
    String sql =
        "SELECT count(*) FROM (SELECT * FROM "
            + many
            + " WHERE id >= 0 LIMIT 999999) m JOIN shops USING (shop)";
    assertThat(new Database(oracle.stoa.catalog, true, 2 << 20).lines(sql))
        .containsExactly("40000");
    assertThat(small.failure(sql)).startsWith("LIMIT_EXCEEDED").contains("a join", "Spark");
    assertThat(small.lines("SELECT count(*) FROM sales")).containsExactly("4000");
  }
}
