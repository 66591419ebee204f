using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Tests;

public class SheetColumnTests
{
    // A ? is a missing value, and null stands for a column of categories.
    [Theory]
    [InlineData("1,234|879|12,500", "1234|879|12500")]
    [InlineData("1,234|0,879|12,5", "1.234|0.879|12.5")]
    [InlineData("1.234|879|12.500", "1234|879|12500")]
    [InlineData("1.234|2|12.500", "1.234|2|12.5")]
    [InlineData("1.234,5|1 000|1'500|7", "1234.5|1000|1500|7")]
    [InlineData("70 years|53 yrs|64|18 months|1 year", "70|53|64|1.5|1")]
    [InlineData("12%|7.5 %|80%", "12|7.5|80")]
    [InlineData("22.1 kg/m2|30 kg/m2|−1e1", "22.1|30|-10")]
    [InlineData("5 mg/L|7 mg/L|9 mg/L|2 mmol/L", "5|7|9|?")]
    [InlineData("<0.5|1|2|>89|90 or older|85+ years", "0.5|1|2|89|90|85")]
    [InlineData("60|70|45|-999|999|-1|99", "60|70|45|?|?|?|99")]
    [InlineData("-1|0|1|2", "-1|0|1|2")]
    [InlineData("-9|-20|4|11", "-9|-20|4|11")]
    [InlineData("1|2|3|9|1|2|3|[Not Available]|'--|unknown", "1|2|3|?|1|2|3|?|?|?")]
    [InlineData("1970-01-02|1970-02-01|1970-01-11 08:30", "1|31|10")]
    [InlineData("01/02/1970|01/13/1970|02/01/1970", "1|12|31")]
    [InlineData("02.01.1970|13.01.1970|01.02.1970", "1|12|31")]
    [InlineData("1a|1b|2a|3", null)]
    [InlineData("T1|T2|T3", null)]
    [InlineData("20-29|30-39|40-49", null)]
    [InlineData("0|1|-999", null)]
    public void TheWholeColumn_SettlesEachCell(string text, string expected)
    {
        var cells = text.Split('|');
        var column = new SheetColumn("value", cells, ColumnRules.None);
        string Read(string cell) =>
            column.IsMissing(cell) || double.IsNaN(column.Number(cell)) ? "?" : $"{column.Number(cell):G7}";
        Assert.Equal(expected, column.IsNumeric ? string.Join('|', cells.Select(Read)) : null);
    }

    [Fact]
    public void CappedValues_RankBeyondTheirBound()
    {
        var column = new SheetColumn("crp", ["<0.5", "0.5", "89", ">89"], ColumnRules.None);
        Assert.True(column.Number("<0.5") < 0.5 && column.Number(">89") > 89);
    }

    [Fact]
    public void Flags_OverrideWhatTheCellsSuggest()
    {
        string[] cells = ["1", "2", "3"];
        Assert.False(new SheetColumn("seurat_clusters", cells, ColumnRules.None).IsNumeric);
        Assert.True(new SheetColumn("batch", cells, new() { Numeric = ["Batch"] }).IsNumeric);
        Assert.False(new SheetColumn("dose", cells, new() { Categorical = ["dose"] }).IsNumeric);
        Assert.Equal(
            1.234,
            new SheetColumn("ldh", ["1,234", "2,345", "3,456"], new() { DecimalMark = DecimalMark.Comma }).Number(
                "1,234"
            )
        );
    }

    [Theory]
    [InlineData("61 years", "61")]
    [InlineData("732 months", "61")]
    [InlineData("61,0", "61")]
    [InlineData("-999", null)]
    [InlineData("unknown", null)]
    public void ARequestsCovariate_IsReadByTheColumnOfTraining(string text, string plain)
    {
        Covariate[] age =
        [
            new("age", [], [0, 1])
            {
                Center = 60,
                Scale = 10,
                Lowest = 30,
                Highest = 90,
                Unit = "years",
            },
        ];
        Assert.Null(age[0].Fault(text));
        Assert.Equal(Covariate.Encode(age, [plain]).Columns, Covariate.Encode(age, [text]).Columns);
        Assert.Contains("in years", age[0].Fault("61 kg"));
    }
}
