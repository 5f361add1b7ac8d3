package dev.stoa.deploy;

import com.google.common.net.UrlEscapers;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cluster.config.ClusterConfig;
import java.util.List;
import java.util.concurrent.CountDownLatch;

/** Keeps a server running until the process is told to stop. */
final class Foreground {
  private Foreground() {}

  /** Returns the line that tells how the stock Flight SQL driver reaches a coordinator. */
  static String jdbcUrl(String address, ClusterConfig config) {
    String options =
        config.security().tls().isEmpty()
            ? "useEncryption=false"
            : "tlsRootCerts="
                + UrlEscapers.urlFragmentEscaper().escape(config.security().trustFile());
    return "JDBC URL: jdbc:arrow-flight-sql://" + address + "/?" + options;
  }

  /** Prints the ready line and some more, and never returns normally. */
  static void serve(String name, String address, Runnable stop, String... more) {
    Runtime.getRuntime().addShutdownHook(new Thread(stop, "stoa-stop"));
    System.out.println(name + " is ready at " + address);
    List.of(more).forEach(System.out::println);
    System.out.flush();
    Uninterruptibles.awaitUninterruptibly(new CountDownLatch(1));
  }
}
