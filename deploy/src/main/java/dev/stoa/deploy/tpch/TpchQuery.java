package dev.stoa.deploy.tpch;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;

/** Some of the queries, in SQL that Stoa and its peers both accept. */
public enum TpchQuery {
  /** The pricing summary: eight aggregates in four groups, over nearly every row. */
  Q1(
      """
      SELECT l_returnflag, l_linestatus,
             SUM(l_quantity) AS sum_qty,
             SUM(l_extendedprice) AS sum_base_price,
             SUM(l_extendedprice * (1 - l_discount)) AS sum_disc_price,
             SUM(l_extendedprice * (1 - l_discount) * (1 + l_tax)) AS sum_charge,
             AVG(l_quantity) AS avg_qty,
             AVG(l_extendedprice) AS avg_price,
             AVG(l_discount) AS avg_disc,
             COUNT(*) AS count_order
      FROM lineitem
      WHERE l_shipdate <= DATE '1998-12-01' - INTERVAL '%1$s' DAY
      GROUP BY l_returnflag, l_linestatus
      ORDER BY l_returnflag, l_linestatus\
      """),

  /** The revenue forecast: one sum under a filter that keeps one row in fifty. */
  Q6(
      """
      SELECT SUM(l_extendedprice * l_discount) AS revenue
      FROM lineitem
      WHERE l_shipdate >= DATE '%1$s-01-01'
        AND l_shipdate < DATE '%1$s-01-01' + INTERVAL '1' YEAR
        AND l_discount BETWEEN 0.0%2$s - 0.01 AND 0.0%2$s + 0.01
        AND l_quantity < %3$s\
      """),

  /** Late deliveries by shipping mode: a join with the orders. */
  Q12(
      """
      SELECT l_shipmode,
             SUM(CASE WHEN o_orderpriority = '1-URGENT' OR o_orderpriority = '2-HIGH'
                      THEN 1 ELSE 0 END) AS high_line_count,
             SUM(CASE WHEN o_orderpriority <> '1-URGENT' AND o_orderpriority <> '2-HIGH'
                      THEN 1 ELSE 0 END) AS low_line_count
      FROM orders, lineitem
      WHERE o_orderkey = l_orderkey
        AND l_shipmode IN ('%1$s', '%2$s')
        AND l_commitdate < l_receiptdate
        AND l_shipdate < l_commitdate
        AND l_receiptdate >= DATE '%3$s-01-01'
        AND l_receiptdate < DATE '%3$s-01-01' + INTERVAL '1' YEAR
      GROUP BY l_shipmode
      ORDER BY l_shipmode\
      """),

  /** The share of promotions in a month's revenue: a join with the parts. */
  Q14(
      """
      SELECT 100.00 * SUM(CASE WHEN p_type LIKE 'PROMO%%'
                               THEN l_extendedprice * (1 - l_discount) ELSE 0 END)
                    / SUM(l_extendedprice * (1 - l_discount)) AS promo_revenue
      FROM lineitem, part
      WHERE l_partkey = p_partkey
        AND l_shipdate >= DATE '%1$s'
        AND l_shipdate < DATE '%1$s' + INTERVAL '1' MONTH\
      """);

  /** The published answer to Q6's validation text at scale factor 1. */
  public static final BigDecimal Q6_AT_SCALE_ONE = new BigDecimal("123141078.2283");

  private static final List<String> SHIP_MODES =
      List.of("REG AIR", "AIR", "RAIL", "SHIP", "TRUCK", "MAIL", "FOB");

  private final String template;

  TpchQuery(String template) {
    this.template = template;
  }

  /** Returns the query with the literals for which the standard publishes answers. */
  public String validationText() {
    return switch (this) {
      case Q1 -> fill(90);
      case Q6 -> fill(1994, 6, 24);
      case Q12 -> fill("MAIL", "SHIP", 1994);
      case Q14 -> fill("1995-09-01");
    };
  }

  /** Returns the query with literals drawn from the standard's ranges. */
  public String text(Random random) {
    int year = random.nextInt(1993, 1998);
    return switch (this) {
      case Q1 -> fill(random.nextInt(60, 121));
      case Q6 -> fill(year, random.nextInt(2, 10), random.nextInt(24, 26));
      case Q12 -> {
        List<String> modes = new ArrayList<>(SHIP_MODES);
        Collections.shuffle(modes, random);
        yield fill(modes.get(0), modes.get(1), year);
      }
      case Q14 -> fill(LocalDate.of(year, random.nextInt(1, 13), 1));
    };
  }

  private String fill(Object... literals) {
    return String.format(Locale.ROOT, template, literals);
  }
}
