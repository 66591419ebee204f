namespace Mssvae.Training.Evaluation;

/// <summary>The Hungarian method, by shortest augmenting paths.</summary>
internal static class Assignment
{
    /// <summary>The one-to-one pairs with the highest total score. The surplus rows or columns stay unpaired.</summary>
    public static (int Row, int Column)[] Best(int rows, int columns, Func<int, int, double> score)
    {
        if (rows > columns)
        {
            return
            [
                .. Best(columns, rows, (row, column) => score(column, row)).Select(pair => (pair.Column, pair.Row)),
            ];
        }

        double[][] costs =
        [
            .. Enumerable
                .Range(0, rows)
                .Select(row => Enumerable.Range(0, columns).Select(column => -score(row, column)).ToArray()),
        ];
        double[] rowPrices = new double[rows],
            columnPrices = new double[columns + 1];

        // One spare column holds the row that is being placed.
        int[] rowOf = [.. Enumerable.Repeat(-1, columns + 1)],
            cameFrom = new int[columns];
        for (int newRow = 0; newRow < rows; newRow++)
        {
            double[] slack = [.. Enumerable.Repeat(double.PositiveInfinity, columns)];
            List<int> visited = [],
                open = [.. Enumerable.Range(0, columns)];
            int at = columns;
            rowOf[at] = newRow;
            while (rowOf[at] >= 0)
            {
                visited.Add(at);
                foreach (int column in open)
                {
                    if (
                        costs[rowOf[at]][column] - rowPrices[rowOf[at]] - columnPrices[column] is double reduced
                        && reduced < slack[column]
                    )
                    {
                        (slack[column], cameFrom[column]) = (reduced, at);
                    }
                }

                at = open.MinBy(column => slack[column]);
                double step = slack[at];
                open.Remove(at);
                open.ForEach(column => slack[column] -= step);
                visited.ForEach(column =>
                    (rowPrices[rowOf[column]], columnPrices[column]) = (
                        rowPrices[rowOf[column]] + step,
                        columnPrices[column] - step
                    )
                );
            }

            for (; at != columns; at = cameFrom[at])
            {
                rowOf[at] = rowOf[cameFrom[at]];
            }
        }

        return
        [
            .. Enumerable
                .Range(0, columns)
                .Where(column => rowOf[column] >= 0)
                .Select(column => (rowOf[column], column)),
        ];
    }
}
