import java.net.URI;
import java.sql.*;
import java.util.*;

/** Uses JDBC's batches, generated keys, fetch size and metadata. */
public class Jdbc {
    public static void main(String[] args) throws SQLException {
        URI url = URI.create(args[0]);
        String[] user = url.getUserInfo().split(":");
        String address = "jdbc:postgresql://" + url.getHost() + ":" + url.getPort() + url.getPath() + "?reWriteBatchedInserts=true&prepareThreshold=1";
        try (Connection db = DriverManager.getConnection(address, user[0], user.length > 1 ? user[1] : "")) {
            db.setAutoCommit(false);
            Statement statement = db.createStatement();
            statement.execute("CREATE TABLE cities (id serial PRIMARY KEY, name varchar(40) UNIQUE, price numeric(8,2));"
                + "CREATE TABLE places (city int REFERENCES cities ON DELETE CASCADE)");
            PreparedStatement insert = db.prepareStatement("INSERT INTO cities (name, price) VALUES (?, ?)", new String[] {"id"});
            for (int n = 0; n < 5; n++) {
                insert.setString(1, "city " + n);
                insert.setDouble(2, n / 3.0);
                insert.addBatch();
            }
            insert.executeBatch();
            print(insert.getGeneratedKeys(), "id");
            Savepoint before = db.setSavepoint();
            statement.execute("DELETE FROM cities");
            db.rollback(before);
            statement.setFetchSize(2);
            print(statement.executeQuery("SELECT * FROM cities ORDER BY id"), "name", "price");

            DatabaseMetaData catalog = db.getMetaData();
            print(catalog.getTables(null, "public", "%", null), "TABLE_NAME", "TABLE_TYPE");
            print(catalog.getColumns(null, "public", "cities", "%"), "COLUMN_NAME", "TYPE_NAME", "COLUMN_SIZE", "IS_AUTOINCREMENT");
            print(catalog.getIndexInfo(null, "public", "cities", false, false), "INDEX_NAME", "COLUMN_NAME");
            print(catalog.getImportedKeys(null, "public", "places"), "FK_NAME", "PK_NAME", "DELETE_RULE");
        }
    }

    static void print(ResultSet rows, String... columns) throws SQLException {
        while (rows.next()) {
            List<String> values = new ArrayList<>();
            for (String column : columns) {
                values.add(rows.getString(column));
            }
            System.out.println(values);
        }
    }
}
