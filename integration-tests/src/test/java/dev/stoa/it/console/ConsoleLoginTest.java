package dev.stoa.it.console;

import static dev.stoa.it.security.SecureCluster.OWNER;
import static dev.stoa.it.security.SecureCluster.READER;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.security.SecureCluster;
import java.io.IOException;
import org.junit.jupiter.api.Test;

/** The console over TLS, with authentication on. */
class ConsoleLoginTest {
  private final SecureCluster cluster = SecureCluster.get();

  @Test
  void aUserLogsInHasOnlyTheirRightsAndIsAskedAgainWhenTheTokenEnds() throws IOException {
    try (Browser browser = new Browser()) {
      browser.open(cluster.standby().webUrl(), "sql");
      logIn(browser, OWNER, "guess");
      browser.awaitText(".problem", "password is wrong");
      browser.screenshot("login");
      logIn(browser, READER, cluster.password(READER));
      browser.awaitText("nav", READER);

      browser.runSql("SELECT note FROM kept; DELETE FROM kept");
      browser.awaitText(".results", "private", "lacks the write right");
      assertThat(browser.run("return document.cookie + location.search + location.hash"))
          .isEqualTo("#/sql");

      browser.click("nav", "Log out");
      logIn(browser, OWNER, cluster.password(OWNER));
      browser.awaitText("nav", OWNER);
      assertThat(browser.texts(".results .run")).isEmpty();

      browser.run("sessionStorage.setItem('stoa.token', 'spoiled')");
      browser.click("nav", "Jobs");
      browser.awaitText(".login", "Your login has ended.");
      assertThat(browser.takeErrors()).isEmpty();
    }
  }

  private static void logIn(Browser browser, String user, String password) {
    browser.paste("[name=user]", user);
    browser.paste("[name=password]", password);
    browser.click(".login", "Log in");
  }
}
