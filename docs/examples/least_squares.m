% Least squares as an Octave script that matverify can audit.
%
%     matverify audit --command "octave-cli --quiet --norc least_squares.m" --kind lstsq
%
% The numbers go through sscanf and %.17g, because jsondecode and jsonencode can change their last digits.
1;

% The list, or list of rows, under a key. A flat list becomes a column.
function M = read_matrix(json, key)
  list = regexp(json, ['"' key '": *(\[[^"}]*\])'], "tokens", "once"){1};
  M = sscanf(regexprep(list, '[][,]', " "), "%f");
  row_count = sum(list == "[") - 1;
  if row_count > 0
    M = reshape(M, [], row_count).';
  end
end

json = fread(stdin, Inf, "char=>char").';
A = read_matrix(json, "A");
b = read_matrix(json, "b");

x = A \ b;

printf('{"x": [%s]}\n', sprintf("%.17g, ", x)(1:end - 2));
