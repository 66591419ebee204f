namespace Mssvae.Training.Numerics;

/// <summary>The Hungarian method, by shortest augmenting paths.</summary>
internal static class Assignment
{
    /// <summary>The one-to-one pairs with the highest total score. The surplus rows or columns stay unpaired.</summary>
    public static (int Row, int Column)[] Best(int rows, int columns, Func<int, int, double> score)
    {
        if (rows > columns)
        {
            (int Row, int Column)[] transposed = Best(columns, rows, (row, column) => score(column, row));
            return [.. transposed.Select(pair => (pair.Column, pair.Row))];
        }

        double[,] costs = new double[rows, columns];
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                costs[row, column] = -score(row, column);
            }
        }

        Matching matching = new(costs, rows, columns);
        for (int row = 0; row < rows; row++)
        {
            matching.Place(row);
        }

        return [.. matching.Pairs()];
    }

    /// <summary>The cheapest matching of the rows placed so far, with the prices that prove it.</summary>
    private sealed class Matching(double[,] costs, int rows, int columns)
    {
        private const int Free = -1;

        private readonly double[] _rowPrices = new double[rows];
        private readonly double[] _columnPrices = new double[columns + 1];
        private readonly int[] _rowOf = [.. Enumerable.Repeat(Free, columns + 1)];

        // Per column: the cost of the cheapest path to it so far, and the column before it on that path.
        private readonly double[] _slack = new double[columns];
        private readonly int[] _cameFrom = new int[columns];

        // One spare column holds the row that is being placed.
        private int Spare => columns;

        public void Place(int row)
        {
            _rowOf[Spare] = row;

            // Each row on the path moves on by one column, which empties the spare one.
            for (int column = FindFreeColumn(); column != Spare; column = _cameFrom[column])
            {
                _rowOf[column] = _rowOf[_cameFrom[column]];
            }
        }

        public IEnumerable<(int Row, int Column)> Pairs()
        {
            for (int column = 0; column < columns; column++)
            {
                if (_rowOf[column] != Free)
                {
                    yield return (_rowOf[column], column);
                }
            }
        }

        // Dijkstra's search from the spare column.
        private int FindFreeColumn()
        {
            Array.Fill(_slack, double.PositiveInfinity);
            List<int> visited = [];
            List<int> open = [.. Enumerable.Range(0, columns)];
            int at = Spare;
            while (_rowOf[at] != Free)
            {
                visited.Add(at);
                ShortenPathsThrough(at, open);
                at = open.MinBy(column => _slack[column]);
                open.Remove(at);
                MovePrices(_slack[at], visited, open);
            }

            return at;
        }

        private void ShortenPathsThrough(int from, List<int> open)
        {
            int row = _rowOf[from];
            foreach (int column in open)
            {
                double reducedCost = costs[row, column] - _rowPrices[row] - _columnPrices[column];
                if (reducedCost < _slack[column])
                {
                    _slack[column] = reducedCost;
                    _cameFrom[column] = from;
                }
            }
        }

        private void MovePrices(double step, List<int> visited, List<int> open)
        {
            foreach (int column in open)
            {
                _slack[column] -= step;
            }

            foreach (int column in visited)
            {
                _rowPrices[_rowOf[column]] += step;
                _columnPrices[column] -= step;
            }
        }
    }
}
