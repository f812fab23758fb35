import java.io.File;
import java.io.PrintStream;
import java.util.Date;
import org.apache.poi.hpsf.Property;
import org.apache.poi.hpsf.PropertySet;
import org.apache.poi.hpsf.PropertySetFactory;
import org.apache.poi.hpsf.Section;
import org.apache.poi.poifs.filesystem.POIFSFileSystem;

/** Prints the summaries of compound files as Apache POI reads them, one property a line. */
public class ReadProperties {
    public static void main(String[] paths) throws Exception {
        PrintStream out = new PrintStream(System.out, true, "UTF-8");
        for (String path : paths) {
            try (POIFSFileSystem file = new POIFSFileSystem(new File(path))) {
                for (String name : new String[] {"SummaryInformation", "DocumentSummaryInformation"}) {
                    PropertySet stream = PropertySetFactory.create(file.getRoot(), "\005" + name);
                    for (Section section : stream.getSections()) {
                        print(out, new File(path).getName(), section);
                    }
                }
            }
        }
    }

    static void print(PrintStream out, String file, Section section) {
        String format = section.getFormatID().toString().substring(1, 9).toLowerCase();
        for (Property property : section.getProperties()) {
            Object value = property.getValue();
            String name = section.getDictionary() == null ? null : section.getDictionary().get(property.getID());
            out.printf("%s %s %s=%s\n", file, format, name == null ? property.getID() : name,
                value instanceof Date ? ((Date) value).toInstant() : value);
        }
    }
}
