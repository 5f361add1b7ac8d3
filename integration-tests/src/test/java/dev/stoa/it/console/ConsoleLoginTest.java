package dev.stoa.it.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.security.SecureCluster;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.Right;
import java.io.IOException;
import org.junit.jupiter.api.Test;

/** The console over TLS, with authentication on. */
class ConsoleLoginTest {
  private final SecureCluster cluster = SecureCluster.get();

  @Test
  void aUserLogsInHasOnlyTheirRightsAndIsAskedAgainWhenTheTokenEnds() throws IOException {
    String user = cluster.addUser("visitor");
    cluster.grant(user, Right.READ, SecureCluster.TABLE);
    try (Browser browser = new Browser()) {
      browser.open(cluster.standby().webUrl(), "sql");
      logIn(browser, user, "guess");
      browser.awaitText(".problem", "password is wrong");
      browser.screenshot("login");
      logIn(browser, user, cluster.password(user));
      browser.awaitText("nav", user);

      browser.runSql("SELECT note FROM kept; DELETE FROM kept");
      browser.awaitText(".results", "private", "lacks the write right");
      assertThat(browser.run("return document.cookie + location.search + location.hash"))
          .isEqualTo("#/sql");

      browser.click("nav", "Log out");
      logIn(browser, user, cluster.password(user));
      browser.awaitText("nav", user);
      assertThat(browser.texts(".results .run")).isEmpty();

      browser.click("nav", "Jobs");
      cluster
          .owner()
          .admin()
          .changeUser(
              ChangeUserRequest.newBuilder()
                  .setName(user)
                  .setSetPassword(
                      ChangeUserRequest.Password.newBuilder().setPassword("another password")));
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
